"""A job's result as CSV. Columns are named after the result's fields, and a null is an empty cell."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, get_args

from ssr_engine.schemas.diagnostics import Candidate, Check
from ssr_engine.schemas.distributions import StatedDistribution
from ssr_engine.schemas.estimates import EstimateResult, SideResult
from ssr_engine.schemas.intervals import Bootstrap, Decision, Interval
from ssr_engine.schemas.studies import EstimatorSummary, IntervalSummary
from ssr_engine.views.spreadsheets import as_text, csv_file

Row = dict[str, Any]

_MEASURES = (
    "estimator",
    "method",
    "resampling",
    *EstimatorSummary.model_fields,
    *IntervalSummary.model_fields,
)
_FINDINGS = (*Check.model_fields, *Candidate.model_fields)

_SIDES = ("stress", "strength")
_OVERALL = [name for name in EstimateResult.model_fields if name not in (*_SIDES, "models", "warnings")]
_BOOTSTRAP = [name for name in Bootstrap.model_fields if name != "histogram"]
_SIDE = [name for name in SideResult.model_fields if name not in ("parameters", "lots", "record", "effects")]
_PARAMETERS = [name for family in get_args(get_args(StatedDistribution)[0]) for name in family.model_fields]
_COLUMNS = (
    *_OVERALL,
    *Interval.model_fields,
    *Decision.model_fields,
    *(f"bootstrap_{name}" for name in _BOOTSTRAP),
    "warnings",
    *(f"{side}_{name}" for side in _SIDES for name in dict.fromkeys(_SIDE + _PARAMETERS)),
)

# A program may read the other columns by position, so these follow them all.
_LAST = re.compile(r"\w+_index|index_\w+|models_message|\w+_ranking|believed_\w+")
# These were added later still, so they follow those.
_NEWEST = re.compile(r"sequential|\w+_n_effective|\w+_changed_at")
INTERVAL_COLUMNS = tuple(sorted(_COLUMNS, key=lambda name: bool(_NEWEST.fullmatch(name))))
"""Every column that an interval of any family can have."""


def result_csv(kind: str, result: dict[str, Any]) -> bytes:
    """Return the result of a job of this kind as a CSV file."""
    rows = list(_ROWS[kind](result))
    columns = list(dict.fromkeys(name for row in rows for name in row))
    if kind in ("interval", "plan"):
        columns.sort(key=lambda name: (bool(_NEWEST.fullmatch(name)), bool(_LAST.fullmatch(name))))
    return csv_file(columns, rows)


def _scalars(fields: dict[str, Any], prefix: str = "") -> Row:
    """Return the fields that fit in one cell each, leaving out objects and lists."""
    return {prefix + name: value for name, value in fields.items() if not isinstance(value, dict | list)}


def _study(result: dict[str, Any]) -> Iterator[Row]:
    """Yield a row for each estimator and each interval of each scenario."""
    for scenario in result["scenarios"]:
        truth = _scalars(scenario)
        name = as_text(truth.pop("name"))
        summaries = [("estimator", summary) for summary in scenario["estimators"]]
        summaries += [("interval", summary) for summary in scenario["intervals"]]
        for subject, summary in summaries or [("", {})]:
            yield {
                "scenario": name,
                **truth,
                "row": subject,
                **dict.fromkeys(_MEASURES),
                **summary,
            } | _scalars(result)


def _plan(result: dict[str, Any]) -> Iterator[Row]:
    """Yield a row for each design, or the one row of a test with no failure allowed."""
    warnings = {"warnings": [warning["code"] for warning in result.get("warnings", [])]}
    plain = _scalars({name: value for name, value in result.items() if name != "no_failure"})
    for test in result["designs"] or [result["no_failure"]]:
        yield test | plain | warnings


def _diagnostics(result: dict[str, Any]) -> Iterator[Row]:
    """Yield a CSV row for each diagnostic test, for each candidate model, and for the recommendation."""
    parts = [("check", check) for check in result["checks"]]
    parts += [("candidate", candidate) for candidate in result["candidates"]]
    for subject, part in [*parts, ("recommendation", result["recommendation"])]:
        yield {"row": subject} | dict.fromkeys(_FINDINGS) | _scalars(part) | _scalars(result)


def interval_row(result: dict[str, Any]) -> Row:
    """Return an interval's result as one row, whose columns are among `INTERVAL_COLUMNS`."""
    row = {name: result[name] for name in _OVERALL if name in result}
    row |= result["interval"] | dict.fromkeys(Decision.model_fields) | (result["decision"] or {})
    bootstrap = result["bootstrap"] or {}
    row |= {f"bootstrap_{name}": bootstrap.get(name) for name in _BOOTSTRAP}
    row["warnings"] = [warning["code"] for warning in result["warnings"]]
    for side in _SIDES:
        fields = {name: result[side][name] for name in _SIDE if name in result[side]}
        row |= {f"{side}_{name}": value for name, value in (fields | result[side]["parameters"]).items()}
    return row


_ROWS: dict[str, Callable[[dict[str, Any]], Iterable[Row]]] = {
    "interval": lambda result: [interval_row(result)],
    "study": _study,
    "plan": _plan,
    "diagnostics": _diagnostics,
}
