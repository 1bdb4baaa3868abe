"""A job's result as CSV. Columns are named after the result's fields, and a null is an empty cell."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from typing import Any

from ssr_engine.schemas.intervals import Bootstrap, Decision
from ssr_engine.schemas.studies import EstimatorSummary, IntervalSummary

Row = dict[str, Any]

_MEASURES = (
    "estimator",
    "method",
    "resampling",
    *EstimatorSummary.model_fields,
    *IntervalSummary.model_fields,
)

# A spreadsheet reads a cell as a formula after = + - @, and as a number, a date or a truth value if it can.
_NOT_TEXT = re.compile(
    r"(?![^\W\d_])|(true|false)\s*$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\W*\d", re.I
)
# Where it splits on semicolons or tabs, a cell can also begin inside a name.
_INNER_FORMULA = re.compile(r'([;\t\r\n])(?=[\s"]*[=+\-@])')


def result_csv(kind: str, result: dict[str, Any]) -> bytes:
    rows = list(_ROWS[kind](result))
    columns = list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    table = text.getvalue()
    # Excel needs the byte-order mark to read UTF-8, while some programs take it for part of a name.
    return table.encode("ascii" if table.isascii() else "utf-8-sig")


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return " ".join(map(str, value)) if isinstance(value, list) else value


def _as_text(name: str) -> str:
    """A leading apostrophe is the spreadsheets' own mark of text."""
    return ("'" if _NOT_TEXT.match(name) else "") + _INNER_FORMULA.sub(r"\1'", name)


def _scalars(fields: dict[str, Any], prefix: str = "") -> Row:
    return {prefix + name: value for name, value in fields.items() if not isinstance(value, dict | list)}


def _study(result: dict[str, Any]) -> Iterator[Row]:
    """One row for each estimator and each interval of each scenario."""
    for scenario in result["scenarios"]:
        truth = _scalars(scenario)
        name = _as_text(truth.pop("name"))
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
    for design in result["designs"]:
        yield design | _scalars(result)


def _interval(result: dict[str, Any]) -> Iterator[Row]:
    row = {name: value for name, value in _scalars(result).items() if name not in ("bootstrap", "decision")}
    row |= result["interval"] | (result["decision"] or dict.fromkeys(Decision.model_fields))
    bootstrap = result["bootstrap"] or dict.fromkeys(Bootstrap.model_fields)
    row |= {f"bootstrap_{name}": value for name, value in bootstrap.items() if name != "histogram"}
    row["warnings"] = [warning["code"] for warning in result["warnings"]]
    for side in ("stress", "strength"):
        row |= _scalars(result[side] | result[side]["parameters"], f"{side}_")
    yield row


_ROWS: dict[str, Callable[[dict[str, Any]], Iterator[Row]]] = {
    "interval": _interval,
    "study": _study,
    "plan": _plan,
}
