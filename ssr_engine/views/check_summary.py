"""A check's result in words: its verdict, its key figures, what to do next, and a table of its rows."""

import typing
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_FLOOR, Decimal

from ssr_engine.analysis.chances import chance_text
from ssr_engine.errors import Refusal
from ssr_engine.operations.check.outcome import RowDetail
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.checks import CheckResult, CheckRow, CheckVerdict
from ssr_engine.views.cases import Case
from ssr_engine.views.figures import VERDICTS, rounded_text
from ssr_engine.views.probabilities import lower_text, percent_text
from ssr_engine.views.side_summary import side_rows
from ssr_engine.views.summary import KeyFigure, Table, Words, case_words

ROW_VERDICTS = {"met": "met", "inconclusive": "inconclusive", "not_met": "not met", "error": "no answer"}
_MOST_NAMED = 8
_NUMERIC = {"Chance of failure, at most", "Allowed", "Load factor", "Values", "Further values"}


def check_words(result: CheckResult) -> Words:
    """Return the text to display for a whole check: its verdict, its warnings, and its figures.

    A check with one row gets that row's key figures and next steps. One with several gets a table of rows.
    """
    if len(result.rows) == 1:
        return _row_words(result.rows[0], result.warnings)
    if not result.rows:
        return Words(result.message, VERDICTS["error"], "error", warnings=result.warnings)
    return Words(
        result.message,
        "Not every group has an answer" if result.verdict == "error" else VERDICTS[result.verdict],
        result.verdict,
        advice=["The confidence holds for each row alone. Among many rows, expect a few bounds to be wrong."],
        warnings=list(_warnings_with_rows(result)),
        tables=[_rows_table(result)],
    )


def detail_words(detail: RowDetail) -> Words:
    """Return the text to display for one row of a check, with the figures, data and models behind it."""
    words = _row_words(detail.row, detail.warnings)
    fit = case_words(Case(detail.request, detail.outcome), detail.row.unit)
    return replace(words, rows=fit.rows, tables=fit.tables, plots=fit.plots)


def fitted_sides(detail: RowDetail) -> Iterator[tuple[str, str]]:
    """Yield (label, text) pairs that describe the fit and the data of a row's stress and strength.

    If a tail fit gives the bound, a last pair says so. Yield nothing if the row was refused.
    """
    if isinstance(detail.outcome, Refusal):
        return
    for name in ("stress", "strength"):
        sample, side = getattr(detail.request, name), getattr(detail.outcome, name)
        yield from side_rows(name, sample, side, detail.row.unit)
    if any(model.governs and model.tails for model in detail.outcome.models or ()):
        yield "Models", detail.outcome.models_message or ""


def _row_words(row: CheckRow, warnings: Sequence[Caution]) -> Words:
    """Return the text to display for a check's row: its verdict, key figures, next steps and warnings."""
    return Words(
        row.message,
        VERDICTS[row.verdict],
        row.verdict,
        key_figures=list(_key_figures(row)),
        steps=list(_next_steps(row, warnings)),
        warnings=warnings,
    )


def row_name(row: CheckRow) -> str:
    """Return a row's display name: its group and the start of its period, or "All the data" with neither."""
    return ", ".join(filter(None, [row.group, period_text(row)])) or "All the data"


def period_text(row: CheckRow) -> str:
    """Return the day on which a row's period starts, or "" outside a trend."""
    return (row.period_start or "")[:10]


def display_order(rows: Sequence[CheckRow]) -> list[int]:
    """Return the positions of the rows as people should see them: latest period first, then worst first."""
    verdicts = typing.get_args(CheckVerdict)
    worst_first = sorted(
        range(len(rows)), key=lambda at: (verdicts.index(rows[at].verdict), -(rows[at].failure_upper or 0))
    )
    return sorted(worst_first, key=lambda at: rows[at].period_start or "", reverse=True)


def allowed_failure(row: CheckRow) -> float | None:
    """Return the failure probability that a row allows, 1 − its required R.

    Return None if the row has no requirement, or if the required R rounds to 1.
    """
    return (float(1 - Decimal(repr(row.requirement))) or None) if row.requirement else None


def _key_figures(row: CheckRow) -> Iterator[KeyFigure]:
    """Yield the bound on the chance of failure, the chance that is allowed, and the estimate."""
    if row.failure_upper is None or row.failure_probability is None or row.lower is None:
        return
    bound = f"R is at least {lower_text(row.lower, row.failure_upper)}"
    yield KeyFigure("Chance of failure, at most", chance_text(row.failure_upper, "up"), bound)
    if allowed := allowed_failure(row):
        yield KeyFigure("The requirement allows", chance_text(allowed), "The bound must not exceed this")
    meaning = "The 50% bound, as nothing failed" if "no_failures" in row.warnings.split() else ""
    yield KeyFigure(
        "Best estimate", chance_text(row.failure_probability), meaning or "With no allowance for uncertainty"
    )


def _next_steps(row: CheckRow, warnings: Sequence[Caution]) -> Iterator[str]:
    """Yield each thing that could turn a row into `met`, as a sentence."""
    if row.verdict in ("met", "error"):
        return
    if any(warning.severity == "serious" for warning in warnings):
        yield "Do what each serious warning says. No bound can pass while one stands."
    if further := _further_values(row):
        yield f"Measure {further}, for about an even chance of meeting the requirement."
    if row.load_factor and row.load_factor < 1:
        share = percent_text(float(rounded_text(row.load_factor, 3, ROUND_FLOOR)))
        yield f"{'Or lower' if further else 'Lower'} every stress to {share} of its value."
        if not further:
            yield "Or make the part stronger. More data alone are unlikely to help."


def _further_values(row: CheckRow) -> str:
    """Return the extra measurements that a row advises, as in "12 more stresses and 1 more strength"."""
    counts = ((row.more_stress, "stress", "stresses"), (row.more_strength, "strength", "strengths"))
    return " and ".join(
        f"{count:,} more {one if count == 1 else many}" for count, one, many in counts if count
    )


def _warnings_with_rows(result: CheckResult) -> Iterator[Caution]:
    """Yield a check's warnings, with those of the same code and severity merged across rows.

    A merged warning has the message of the first row that has it, and names the other rows. A warning about
    the whole table is yielded unchanged.
    """
    kinds: dict[tuple[str, str], tuple[Caution, dict[str, None]]] = {}
    for warning in result.warnings:
        if warning.rows is None:
            yield warning
            continue
        names = kinds.setdefault((warning.code, warning.severity), (warning, {}))[1]
        names |= dict.fromkeys(f'"{row_name(result.rows[at])}"' for at in warning.rows)
    for first, names in kinds.values():
        yield naming_groups(first, list(names))


def naming_groups(warning: Caution, names: Sequence[str]) -> Caution:
    """Return the warning prefixed with the first group's name, and ending with the other groups' names."""
    first, *others = names
    more = f" and {len(others) - _MOST_NAMED:,} more" if len(others) > _MOST_NAMED else ""
    also = f" The same holds for {', '.join(others[:_MOST_NAMED])}{more}." if others else ""
    return Caution(code=warning.code, message=f"{first}: {warning.message}{also}", severity=warning.severity)


def _rows_table(result: CheckResult) -> Table:
    """Return a table of the rows in their display order, without the columns that no row fills."""
    warnings = result.warnings_by_row()
    rows = [_cells(result.rows[at], warnings[at]) for at in display_order(result.rows)]
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    return Table(
        "Each row, latest period first" if "Period from" in headings else "Each row, worst first",
        headings,
        [at for at, heading in enumerate(headings) if heading in _NUMERIC],
        [[row[heading] or "–" for heading in headings] for row in rows],
    )


def _cells(row: CheckRow, warnings: Sequence[Caution]) -> dict[str, str]:
    """Return one row of the table, as a text for each heading."""
    allowed = allowed_failure(row)
    counts = (row.n_stress, row.n_strength)
    further = (row.more_stress, row.more_strength)
    serious = dict.fromkeys(warning.code for warning in warnings if warning.severity == "serious")
    return {
        "Group": row.group or "",
        "Period from": period_text(row),
        "Verdict": ROW_VERDICTS[row.verdict],
        "Chance of failure, at most": ""
        if row.failure_upper is None
        else chance_text(row.failure_upper, "up"),
        "Allowed": chance_text(allowed) if allowed else "",
        "Values": " + ".join(f"{count:,}" for count in counts if count),
        "Load factor": rounded_text(row.load_factor, 3, ROUND_FLOOR) if row.load_factor else "",
        "Further values": " + ".join(f"{count:,}" for count in further if count is not None),
        "Problems": row.message if row.verdict == "error" else ", ".join(serious),
    }
