"""Makes one side of a request from its observations."""

from dataclasses import replace
from typing import Any

import numpy as np

from ssr_engine.errors import TooLarge
from ssr_engine.schemas.base import MOST_SPECIMENS, Caution
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.grid import cell_text
from ssr_engine.tables.options import FileOptions
from ssr_engine.tables.rows.labels import label_key
from ssr_engine.tables.samples.designs import Arranged, Units, arrange
from ssr_engine.tables.samples.specimens import Observations, whole_numbers
from ssr_engine.tables.values.cells import Positions

_LONGEST_LOT = 200


def sample(source: Observations, options: FileOptions, most_values: int) -> Arranged:
    """Counts repeat a value, as long as there is room. Beside ranges, or past that, they stay counts."""
    entries = source.entries
    # With these stated, a rank of the whole sample or a count of load cycles does no harm.
    unranked = {"srs": ("rank", "cycle"), "records": ("cycle",)}.get(options.design or "", ())
    given = {
        role
        for role in ("rank", "cycle", "lot")
        if role in source.columns
        and role not in unranked
        and not source.table.labels(source.columns[role]).blank[entries.at].all()
    }
    size = int(entries.counts.sum())
    ranged = (entries.low != entries.high) & np.isfinite(entries.high) & (entries.counts > 0)
    simple = not given and options.design in (None, "srs") and not options.set_size
    if len(entries) > most_values or size > (MOST_SPECIMENS if simple else most_values):
        limit = most_values if len(entries) > most_values or not simple else MOST_SPECIMENS
        raise TooLarge(f"The {source.side} has more than {limit:,} values, which is the limit. Send fewer.")
    if ranged.any() and not simple:
        raise UnreadableFile(
            f"{source.place(int(ranged.argmax()))} is known only to lie below a limit or in a range. That "
            "needs a simple random sample with no lots. Leave out the `design`, the ranks or the lots."
        )
    if ranged.any() or size > most_values:
        return _with_ranges(source, ranged | (entries.counts > 1))
    each = np.arange(len(entries))
    own = (
        entries
        if size == len(entries) and entries.counts.all()
        else entries[each := each.repeat(entries.counts)]
    )
    ranks = (
        whole_numbers(source.table, source.columns["rank"], own.at, "rank", 1) if "rank" in given else None
    )
    cycles = _labels(source, "cycle", own.at, as_written=False) if "cycle" in given else None
    if source.table.roles.matrix:
        cycles = own.at.tolist()
    units = Units(
        source, each, own.low, np.isinf(own.high), None if ranks is None else ranks.tolist(), cycles
    )
    arranged = arrange(units, options)
    if source.table.roles.matrix and options.design == "rss":
        arranged = _checked_matrix(source, arranged)
    if "lot" not in given:
        return arranged
    if arranged.sample["design"] != "srs":
        raise UnreadableFile(
            f"The {source.side} has ranked sets, which cannot have lots. Leave out `lot_column`."
        )
    return replace(
        arranged, sample=arranged.sample | {"lots": _labels(source, "lot", own.at, as_written=True)}
    )


def _with_ranges(source: Observations, ranged: np.ndarray) -> Arranged:
    entries = source.entries
    single, several = np.flatnonzero(~ranged & (entries.counts == 1)), np.flatnonzero(ranged)
    side: dict[str, Any] = {"design": "srs", "values": entries.low[single].tolist()}
    if (censored := np.isinf(entries.high[single])).any():
        side["censored"] = censored.tolist()
    rows = zip(*(each[several].tolist() for each in (entries.low, entries.high, entries.counts)), strict=True)
    side["ranges"] = [
        {
            name: value
            for name, value in zip(("low", "high", "count"), row, strict=True)
            if abs(value) != np.inf
        }
        for row in rows
    ]
    return Arranged(side, single, ranges=several)


def _labels(source: Observations, role: str, at: Positions, *, as_written: bool) -> list[Any]:
    """One label for all the spellings of each."""
    table, column = source.table, source.columns[role]
    cells = table.labels(column)
    if (blank := cells.blank[at]).any():
        message = (
            f"{column.at(int(table.rows[at[blank.argmax()]]))} is empty. Give every value its {role}, or "
            "pass over the column with `ignore`."
        )
        raise table.refusal(message, column)
    distinct, codes = cells.labels
    own, names = codes[at].tolist(), {}
    spelled: dict[str, str] = {}
    for code in dict.fromkeys(own):
        key = label_key(distinct[code])
        names[code] = spelled.setdefault(key, cell_text(distinct[code])[:_LONGEST_LOT]) if as_written else key
    return [names[code] for code in own]


def _checked_matrix(source: Observations, arranged: Arranged) -> Arranged:
    """Values tend to rise with the rank, so they show which way round the matrix is."""
    values = np.array(arranged.sample["cycles"])
    if min(values.shape) < 2:
        return arranged
    along, down = (float((np.diff(values, axis=axis) > 0).mean()) for axis in (1, 0))
    if along >= 0.65 or down <= max(along, 0.7):
        return arranged
    message = (
        f"The {source.side}'s values rise down the columns, not along the rows. Each row was read as a "
        "cycle. If the rows are the ranks, turn the table round."
    )
    return replace(arranged, warnings=(Caution(code="matrix_turned", message=message, severity="serious"),))
