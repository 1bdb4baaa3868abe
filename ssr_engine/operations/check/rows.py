"""Lays out each case's answer as a flat row, and gathers the rows into a check's result."""

import typing
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from ssr_engine.analysis.verdict import allowing
from ssr_engine.errors import Refusal
from ssr_engine.operations.check.advice import Advice
from ssr_engine.operations.check.bounds import Finding
from ssr_engine.operations.check.cases import CheckCase, fault_text
from ssr_engine.operations.check.messages import overall_message, row_message
from ssr_engine.operations.check.request import CheckRequest, PartOptions
from ssr_engine.prepare.requirements import requirement_of
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.checks import (
    CheckResult,
    CheckRow,
    CheckVerdict,
    CheckWarning,
    Provenance,
    latest_positions,
)

WarningKey = tuple[str, str, Any]
"""A warning's code, message and severity."""
RowWithWarnings = tuple[dict[str, Any], list[WarningKey]]
"""A row's fields and its warnings, in types that JSON can carry from one process to another."""


def make_row(
    case: CheckCase,
    options: CheckRequest,
    finding: Finding | Refusal,
    advice: Advice | None,
    table_warnings: Sequence[Caution],
) -> RowWithWarnings:
    """Return the fields of one row of a check's result, and its warnings as (code, message, severity).

    If `finding` is a refusal, the row has the verdict `error`.
    """
    required = requirement_of(options)
    row: dict[str, Any] = {
        "group": case.group.name,
        **{f"group_{column}": label for column, label in case.keys.items()},
        **case.row_fields,
        "requirement": required and required.reliability,
    }
    if isinstance(finding, Refusal):
        warnings: Sequence[Caution] = allowing([*table_warnings, *case.warnings], options.allow)
        row |= {"verdict": "error", "message": fault_text(finding.faults[0], case, PartOptions.model_fields)}
    else:
        warnings, result = finding.warnings, finding.result
        row |= {
            "verdict": finding.verdict,
            "message": row_message(finding, advice),
            "reliability": result.reliability,
            "lower": result.interval.lower,
            "upper": result.interval.upper,
            "failure_probability": result.failure_probability,
            "failure_upper": result.interval.failure_upper,
            "index_lower": result.interval.index_lower,
            "n_stress": result.stress.n,
            "n_strength": result.strength.n,
            **(asdict(advice) if advice else {}),
        }
    keys = _serious_first((warning.code, warning.message, warning.severity) for warning in warnings)
    return row | {"warnings": " ".join(dict.fromkeys(code for code, _, _ in keys))}, keys


def gather_rows(made: Sequence[RowWithWarnings], provenance: Provenance) -> CheckResult:
    """Assemble rows into a check's result, with its overall verdict and message.

    Only each group's latest period counts toward the verdict. A warning that several rows have is listed
    once.
    """
    rows = [CheckRow(**fields) for fields, _ in made]
    latest = [rows[position] for position in latest_positions(rows)]
    holders: dict[WarningKey, list[int]] = {}
    for position, (_, warnings) in enumerate(made):
        for code, message, severity in warnings:
            holders.setdefault((code, message, severity), []).append(position)
    return CheckResult(
        verdict=worst_verdict(latest),
        message=overall_message(latest),
        rows=rows,
        warnings=[
            CheckWarning(
                code=key[0],
                message=key[1],
                severity=key[2],
                rows=None if len(holders[key]) == len(rows) else holders[key],
            )
            for key in _serious_first(holders)
        ],
        provenance=provenance,
    )


def worst_verdict(rows: Iterable[CheckRow]) -> CheckVerdict:
    """Return the worst of the rows' verdicts. With no rows it is `error`."""
    return min((row.verdict for row in rows), key=typing.get_args(CheckVerdict).index, default="error")


def _serious_first(warnings: Iterable[WarningKey]) -> list[WarningKey]:
    """Return the warnings without repeats, and with the serious ones first."""
    return sorted(dict.fromkeys(warnings), key=lambda warning: warning[2] != "serious")
