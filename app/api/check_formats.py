"""Sends a check's result in the format that the client asks for."""

import re
from datetime import datetime

from fastapi import Request, Response

from ssr_engine.operations.check.outcome import CheckOutcome
from ssr_engine.schemas.checks import CheckResult
from ssr_engine.views.check import MEDIA_TYPES, CheckFormat, render_check
from ssr_engine.work import Limits

_FORMATS: dict[str, CheckFormat] = {
    **{media.partition(";")[0]: form for form, media in MEDIA_TYPES.items()},
    "text/xml": "junit",
    "application/junit+xml": "junit",
    # Prometheus asks for this first, and reads the plain format whenever it is sent that.
    "application/openmetrics-text": "prometheus",
    "*/*": "json",
}
# The report shows text from the user's table, and needs no script and no other file.
_HTML_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class PublishedCheck(CheckResult):
    """A result that is kept under a name."""

    checked_at: datetime
    """When the check was submitted."""


def wanted_format(request: Request, asked: CheckFormat | None) -> CheckFormat:
    """Return the response's format: `asked` if given, else the one that `Accept` prefers, else JSON."""
    if asked:
        return asked
    offers: list[tuple[float, bool, CheckFormat]] = []
    for entry in ",".join(request.headers.getlist("accept")).lower().split(",")[:50]:
        media, weight = entry.partition(";")[0].strip(), re.search(r";\s*q=(\d*\.?\d+)", entry)
        if media in _FORMATS and (quality := float(weight[1]) if weight else 1.0):
            offers.append((quality, media != "*/*", _FORMATS[media]))
    return max(offers, key=lambda offer: offer[:2])[2] if offers else "json"


def check_response(
    check: CheckOutcome | CheckResult, form: CheckFormat, limits: Limits, name: str | None = None
) -> Response:
    """Return an HTTP response with a check's result in the format `form`.

    `name` is the name that the result is published under, if any. A `CheckOutcome` still has its table, so
    its HTML report also shows the fits, the plots and the data.
    """
    headers = {"Vary": "Accept", "Cache-Control": "no-store"}
    if form == "html":
        from ssr_engine.views.report.check import render_check_report  # It loads Matplotlib.

        content = render_check_report(check, limits).encode(errors="replace")
        headers["Content-Security-Policy"] = _HTML_POLICY
    else:
        result = check.result if isinstance(check, CheckOutcome) else check
        timestamp = result.checked_at.timestamp() if isinstance(result, PublishedCheck) else None
        content = render_check(result, form, name=name, timestamp=timestamp)
    return Response(content, headers=headers, media_type=MEDIA_TYPES[form])
