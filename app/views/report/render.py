"""Gathers the parts of a report, and fills its template."""

import base64
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain, count, cycle, islice, repeat
from typing import Any

import jinja2

from app.views import wording
from app.views.plots.kinds import CAPTIONS
from app.views.plots.render import Plots
from ssr_engine.errors import Refusal, TooExpensive
from ssr_engine.model.designs import cycle_ranks
from ssr_engine.model.families import in_prose
from ssr_engine.operations.diagnostics import diagnostics_work
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.diagnostics import DiagnosticsRequest, DiagnosticsResult
from ssr_engine.schemas.estimates import Comparison, EstimateResult
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.schemas.samples import Cycled, KnownSide, MeasuredSample
from ssr_engine.work import Limits

# Past this, values are not printed; the attached request still holds them all.
_MOST_LISTED = 500

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("app.views.report", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class _Figure:
    kind: str
    caption: str
    source: str | None
    """A data URL. None if the plot was refused; the caption then says why."""


def render_report(
    request: IntervalRequest,
    result: EstimateResult,
    limits: Limits,
    *,
    source: str | None = None,
    file_warnings: Sequence[Caution] = (),
) -> str:
    """`request` must have its seed. The diagnostics or a plot that is refused leaves its reason in place."""
    fields = request.model_dump(exclude_none=True)
    attached = json.dumps(fields, separators=(",", ":")).encode()
    samples = {"stress": request.stress, "strength": request.strength}
    sizes = {"stress": result.stress.n, "strength": result.strength.n}
    decision = result.decision if isinstance(result, IntervalResult) else None
    return _TEMPLATES.get_template("report.html").render(
        wording=wording,
        in_prose=in_prose,
        result=result,
        verdict=decision and decision.verdict,
        rows=wording.summary_rows(request.stress, request.strength, result),
        warnings=[*file_warnings, *result.warnings],
        diagnostics=_diagnostics(request, limits),
        figures=_figures(request, result, limits),
        data={
            name: (sizes[name], _listing(sample))
            for name, sample in samples.items()
            if not isinstance(sample, KnownSide)
        },
        request=_printed(fields, abridged=[name for name, size in sizes.items() if size > _MOST_LISTED]),
        attachment=_data_url("application/json", attached),
        digest=hashlib.sha256(attached).hexdigest(),
        seed=request.seed,
        source=source,
        made=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    )


def _data_url(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _reason(refusal: Refusal) -> str:
    if isinstance(refusal, TooExpensive):
        return "The work would take more CPU time than a report may use here."
    return refusal.message


def _diagnostics(request: IntervalRequest, limits: Limits) -> DiagnosticsResult | str:
    fields = {name: getattr(request, name) for name in (*Comparison.model_fields, "seed", "confidence")}
    try:
        return diagnostics_work(DiagnosticsRequest(**fields), limits).result()
    except Refusal as refusal:
        return _reason(refusal)


def _figures(request: IntervalRequest, result: EstimateResult, limits: Limits) -> list[_Figure]:
    plots = Plots(request, limits, result)
    bounded = isinstance(result, IntervalResult)
    wanted = {"confidence": bounded, "bootstrap": isinstance(result, IntervalResult) and result.bootstrap}
    figures = []
    for kind, caption in CAPTIONS.items():
        if not wanted.get(kind, True):
            continue
        try:
            figures.append(_Figure(kind, caption, _data_url("image/svg+xml", plots.render(kind, "svg"))))
        except Refusal as refusal:
            figures.append(_Figure(kind, _reason(refusal), None))
    return figures


def _listing(sample: MeasuredSample) -> list[tuple[str, int | None]]:
    """The first values, each with its rank if it has one."""
    flags: Any = getattr(sample, "censored", None)
    if isinstance(sample, Cycled):
        pattern = cycle_ranks(sample.design, len(sample.cycles[0]), getattr(sample, "percentile", None))
        units: Any = zip(chain(*sample.cycles), chain(*flags) if flags else repeat(False), cycle(pattern))
    else:
        ranks = count(1) if sample.design == "records" else getattr(sample, "ranks", repeat(None))
        units = zip(sample.values, flags or repeat(False), ranks, strict=False)
    return [
        (repr(value).removesuffix(".0") + "+" * censored, rank)
        for value, censored, rank in islice(units, _MOST_LISTED)
    ]


def _printed(fields: dict[str, Any], abridged: Sequence[str]) -> str:
    """The request with one field on a line. The lists of an `abridged` side are left out."""
    shown = fields | {
        side: {name: "…" if isinstance(value, list) else value for name, value in fields[side].items()}
        for side in abridged
    }
    lines = (f'  "{name}": {json.dumps(value, ensure_ascii=False)}' for name, value in shown.items())
    return "{\n" + ",\n".join(lines) + "\n}"
