"""A check's result in each of its formats. The same result always gives the same bytes."""

from typing import Literal

from ssr_engine.operations.check.outcome import CheckOutcome
from ssr_engine.schemas.checks import CheckResult
from ssr_engine.views.check.files import check_csv, check_json, check_junit
from ssr_engine.views.check.prometheus import check_metrics

CheckFormat = Literal["json", "csv", "junit", "html", "prometheus"]

MEDIA_TYPES: dict[CheckFormat, str] = {
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "junit": "application/xml",
    "html": "text/html; charset=utf-8",
    "prometheus": "text/plain; version=0.0.4; charset=utf-8",
}


def render_check(
    check: CheckOutcome | CheckResult,
    form: CheckFormat,
    *,
    name: str | None = None,
    timestamp: float | None = None,
) -> bytes:
    """Return a result in the named format.

    An outcome holds the data too, so its HTML also has the fits and their plots. For Prometheus, a published
    result gives its `name` as the label `check`, and its `timestamp` in Unix seconds as a gauge.
    """
    if form == "html":
        from ssr_engine.views.report.check import render_check_report  # It loads Matplotlib.

        return render_check_report(check).encode(errors="replace")
    result = check.result if isinstance(check, CheckOutcome) else check
    if form == "prometheus":
        return check_metrics(result, name, timestamp)
    return {"json": check_json, "csv": check_csv, "junit": check_junit}[form](result)
