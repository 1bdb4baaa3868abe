"""A check's result as JSON, as CSV and as JUnit XML."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, Literal

from ssr_engine.schemas.checks import CheckResult, CheckRow, CheckWarning, latest_positions
from ssr_engine.views.junit import JunitCase, junit_xml, suite_name
from ssr_engine.views.spreadsheets import as_text, csv_file

_OUTCOMES: dict[str, Literal["passed", "error"]] = {"met": "passed", "error": "error"}
# A spreadsheet should read these as dates, and no user wrote them.
_DATES = ("period_start", "period_end")


def check_dict(result: CheckResult) -> dict[str, Any]:
    """Return the result as plain dicts and lists, as its JSON has them."""
    return result.model_dump(mode="json") | {"rows": [row.flat() for row in result.rows]}


def check_json(result: CheckResult) -> bytes:
    """Return the result as one line of JSON, in ASCII so that any terminal or pipe carries it."""
    return json.dumps(check_dict(result), separators=(",", ":")).encode() + b"\n"


def check_csv(result: CheckResult) -> bytes:
    """Return the rows as CSV, with every digit."""
    rows = [
        {
            as_text(name): as_text(value) if isinstance(value, str) and name not in _DATES else value
            for name, value in row.flat().items()
        }
        for row in shown_rows(result)
    ]
    return csv_file(list(dict.fromkeys(name for row in rows for name in row)), rows)


def check_junit(result: CheckResult) -> bytes:
    """Return JUnit XML with a test case for each group. In a trend, only the group's latest period counts."""
    inputs, rows, warnings = result.provenance.inputs, shown_rows(result), result.warnings_by_row() or [[]]
    tests = [
        JunitCase(
            suite_name(inputs) if row.group is None else row.group,
            _OUTCOMES.get(row.verdict, "failure"),
            row.verdict,
            row.message,
            list(_details(row, warnings[position])),
        )
        for position in latest_positions(rows)
        for row in [rows[position]]
    ]
    return junit_xml(tests, inputs, result.provenance.version)


def shown_rows(result: CheckResult) -> list[CheckRow]:
    """Return the result's rows. A refused check has none, so it is shown as one row that says why."""
    return result.rows or [CheckRow(verdict="error", message=result.message)]


def _details(row: CheckRow, warnings: Sequence[CheckWarning]) -> Iterator[str]:
    """Yield a line for each figure of a row, and one for each of its warnings."""
    for name, value in row.flat().items():
        if value is not None and name not in ("group", "message", "warnings"):
            yield f"{name}: {value}"
    for warning in warnings:
        yield f"{warning.severity} [{warning.code}]: {warning.message}"
