"""The report of a check."""

import json
from dataclasses import replace

from ssr_engine.errors import Refusal
from ssr_engine.operations.check.outcome import CheckOutcome, RowDetail
from ssr_engine.schemas.checks import CheckResult
from ssr_engine.views.check_summary import check_words, detail_words, display_order, row_name
from ssr_engine.views.plots.check import embedded_overviews, embedded_row_plots
from ssr_engine.views.provenance import with_fixed_seed
from ssr_engine.views.report.listing import listings
from ssr_engine.views.report.render import MOST_DETAILED, checked_model
from ssr_engine.views.report.template import filled
from ssr_engine.work import UNLIMITED, Limits

_A_MINUTE = replace(UNLIMITED, seconds=60)


def render_check_report(check: CheckOutcome | CheckResult, limits: Limits = _A_MINUTE) -> str:
    """Return a check's report as one HTML file that needs no other.

    An outcome holds the data, so its report also has the fits of the worst rows, and the diagnostics, plots
    and values of the first. `limits` hold for the diagnostics and for each plot.
    """
    result = check.result if isinstance(check, CheckOutcome) else check
    details = (
        check.details(display_order(result.rows)[:MOST_DETAILED], limits)
        if isinstance(check, CheckOutcome)
        else []
    )
    first = next((detail for detail in details if not isinstance(detail.outcome, Refusal)), None)
    several = len(result.rows) > 1
    return filled(
        "check.html",
        words=detail_words(details[0]) if details and not several else check_words(result),
        account=check.account.lines if isinstance(check, CheckOutcome) else [],
        overviews=embedded_overviews(result) if several or not first else [],
        details=[(row_name(detail.row), detail_words(detail)) for detail in details] if several else [],
        count=len(result.rows),
        evidence=first and _evidence(first, result, limits),
        version=result.provenance.version,
        inputs=result.provenance.inputs,
        fields=json.dumps(result.provenance.check, ensure_ascii=False, indent=2),
    )


def _evidence(detail: RowDetail, result: CheckResult, limits: Limits) -> dict[str, object]:
    """Return the name, diagnostics, plots and values of one row that has an answer."""
    assert detail.request is not None
    return {
        "name": row_name(detail.row) if len(result.rows) > 1 else None,
        "diagnostics": checked_model(with_fixed_seed(detail.request), limits),
        "figures": embedded_row_plots(detail, result, limits),
        "data": listings(detail.request),
    }
