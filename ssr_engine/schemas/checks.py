"""The result of a check: a verdict for the whole table, and a flat row for each group."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import ConfigDict, Field

from ssr_engine.schemas.base import Caution, Schema

CheckVerdict = Literal["error", "not_met", "inconclusive", "met"]
"""Worst first."""


class CheckRow(Schema):
    """The answer for one group. Each column of `group_by` adds a key: `group_part` for the column `part`."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, str] = Field(init=False)

    group: str | None = None
    """The group's label. Null if the table was not grouped."""
    period_start: str | None = None
    """In a trend, the start of the period, in ISO 8601."""
    period_end: str | None = None
    """In a trend, the start of the next period."""
    verdict: CheckVerdict
    """`met` if `lower` reaches the requirement and no warning is serious; `not_met` if `upper` is below it;
    `error` if this group could not be read or fitted; and otherwise `inconclusive`."""
    requirement: float | None = None
    """The R that had to be shown."""
    message: str
    """The verdict in one sentence, with what to do next."""
    reliability: float | None = None
    """The estimate of R = P(stress < strength)."""
    lower: float | None = None
    """The one-sided lower bound of R, at the stated confidence."""
    upper: float | None = None
    """The one-sided upper bound of R, at the stated confidence."""
    failure_probability: float | None = None
    """1 − `reliability`, computed directly, so that it keeps its digits when R rounds to 1."""
    failure_upper: float | None = None
    """1 − `lower`, computed directly."""
    index_lower: float | None = None
    """The lower bound of the reliability index β = Φ⁻¹(R). Null where it is infinite."""
    n_stress: int | None = None
    """The number of stresses. It is 0 for a known stress."""
    n_strength: int | None = None
    """The number of strength specimens. It is 0 for a known strength."""
    unit: str | None = None
    """The unit of measurement, if the table states one."""
    warnings: str = ""
    """The codes of this row's warnings, serious ones first, parted by spaces."""
    load_factor: float | None = None
    """Where `lower` falls short: the factor on every stress at which it would reach the requirement."""
    more_stress: int | None = None
    """For an inconclusive row: the further stresses that, together with `more_strength`, give about an even
    chance of `met`. Null for a known stress, and if more data are unlikely to help."""
    more_strength: int | None = None
    """For an inconclusive row: the further strengths to test, together with `more_stress`."""

    def flat(self) -> dict[str, Any]:
        """Return the row as a dict, with the group's keys next to its label."""
        return {"group": self.group, **self.__pydantic_extra__} | self.model_dump()


def latest_positions(rows: Sequence[CheckRow]) -> list[int]:
    """Return the indices of the rows that belong to their group's latest period. Without periods, all do."""
    keys = [(row.group, *(row.model_extra or {}).values()) for row in rows]
    latest: dict[tuple[str | None, ...], str] = {}
    for key, row in zip(keys, rows, strict=True):
        latest[key] = max(latest.get(key, ""), row.period_start or "")
    return [at for at, row in enumerate(rows) if (row.period_start or "") == latest[keys[at]]]


class CheckWarning(Caution):
    """A reason to doubt some rows of a check, or all of them."""

    rows: list[int] | None = None
    """The positions in `rows`, from 0, of the rows that have it. Null if it is about the whole table."""


class CheckInput(Schema):
    """One table that was checked."""

    name: str | None
    """The file's name, without its folder. Null if it came with none."""
    sha256: str
    """The SHA-256 hash of the file's bytes, or of a frame's cells."""


class Provenance(Schema):
    """What is needed to repeat a check."""

    version: str
    """The release that computed it."""
    inputs: list[CheckInput]
    """The tables."""
    check: dict[str, Any]
    """Every field as it was applied. Passing these back with the same tables repeats the result."""


class CheckResult(Schema):
    """Whether each group of a table meets its requirement."""

    verdict: CheckVerdict
    """The worst of the rows' verdicts, in the order `error`, `not_met`, `inconclusive`, `met`. In a
    trend, only each group's latest period counts."""
    message: str
    """The verdict in one sentence."""
    rows: list[CheckRow]
    """One for each group, in the table's order. Empty only if the whole check was refused."""
    warnings: list[CheckWarning]
    """The warnings whose codes the rows list, serious ones first."""
    provenance: Provenance
    """The release, the tables and the fields."""

    def warnings_by_row(self) -> list[list[CheckWarning]]:
        """Return each row's warnings, those about the whole table included."""
        found: list[list[CheckWarning]] = [[] for _ in self.rows]
        for warning in self.warnings:
            for position in range(len(found)) if warning.rows is None else warning.rows:
                found[position].append(warning)
        return found
