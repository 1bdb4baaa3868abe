"""Describes the stress or the strength in words: its model, its data, and any dependence among its values."""

from collections.abc import Iterator, Mapping

from ssr_engine.schemas.conditions import Effect
from ssr_engine.schemas.estimates import LotEffect, SideResult
from ssr_engine.schemas.samples import (
    Cycled,
    KnownSide,
    MeasuredSample,
    RankedSample,
    Sample,
    SimpleSample,
    SummarySample,
)
from ssr_engine.schemas.series import RecordSummary
from ssr_engine.stats.model.families import FAMILIES, in_prose
from ssr_engine.times import duration_text
from ssr_engine.views.figures import with_unit

_DESIGNS = {
    "srs": "simple random sample",
    "rss": "ranked set sample",
    "erss": "extreme ranked set sample",
    "mrss": "median ranked set sample",
    "prss": "percentile ranked set sample",
    "ranked": "unbalanced ranked set sample",
    "records": "record ranked set sample",
}
_CENSORING = {"type1": "censored (Type I)", "type2": "censored (Type II)", "random": "censored (random)"}


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in "1 lot" or "1,200 values"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def none_failed(side: SideResult) -> bool:
    """Return whether every specimen of a side survived its test."""
    return side.n_censored == side.n > 0 and side.censoring != "interval"


def side_rows(
    name: str, sample: Sample, side: SideResult, unit: str | None = None
) -> Iterator[tuple[str, str]]:
    """Yield (label, text) pairs that describe the stress or the strength: first its model and its data.

    Further pairs give its lots, its test conditions, and its effective sample size in time order, where these
    apply. A record of loads gets pairs on its length and its peaks instead.
    """
    if side.record:
        yield from _record_rows(side.n, side.record, unit)
        return
    yield (
        name.capitalize(),
        f"{_model_text(sample, side)}; {_data_text(sample, side)}" + (f"; in {unit}" if unit else ""),
    )
    if side.lots:
        yield f"{name.capitalize()} lots", _lots_text(side.lots)
    if side.effects and isinstance(sample, SimpleSample) and sample.at:
        yield f"{name.capitalize()} conditions", _conditions_text(sample.at, side, unit)
    worth = side.n_effective or side.n
    if getattr(sample, "order", None) == "time" or (worth < side.n - 1e-6 and not side.lots):
        text = f"The values are taken in time order, and are worth {worth:,.1f} independent ones"
        yield f"{name.capitalize()} order", text


def record_time_text(length: float, record: RecordSummary) -> str:
    """Return a duration as text, as in "20 years", or in "units of time" if the record has no time unit."""
    return duration_text(length) if record.time_unit else f"{length:,.6g} units of time"


def _record_rows(count: int, record: RecordSummary, unit: str | None) -> Iterator[tuple[str, str]]:
    """Yield a label and a text for what a record of loads holds, and for how its peaks were taken."""
    covered, span = (record_time_text(length, record) for length in (record.covered, record.span))
    largest = with_unit(f"{record.largest:.6g}", unit)
    yield "Stress", f"a record of {counted(count, 'value')} that covers {covered}; the largest is {largest}"
    yield (
        "Stress peaks",
        f"The record is cut into {record.spans:,} spans of {span}. Each gives its largest load, and the "
        f"highest {record.peaks:,} of those are fitted",
    )


def _model_text(sample: Sample, side: SideResult) -> str:
    """Return a side's family and its parameters, marking those that the request fixed."""
    stated = sample.fixed if isinstance(sample, MeasuredSample) else None
    fixed = stated.model_dump(exclude_none=True) if stated else {}
    parameters = ", ".join(
        f"{name} {'fixed at ' if name in fixed else ''}{value:.6g}"
        for name, value in (side.parameters | fixed).items()
    )
    return in_prose(side.family) + (f" ({parameters})" if parameters else "")


def _data_text(sample: Sample, side: SideResult) -> str:
    """Return what a side's data are: how many values, their sampling design and their censoring."""
    if isinstance(sample, KnownSide):
        return "known"
    if isinstance(sample, SummarySample):
        return f"a summary of {sample.n:,} values, with mean {sample.mean:.12g} and sd {sample.sd:.12g}"
    parts = [
        counted(side.n, "specimen" if getattr(sample, "ranges", None) else "value"),
        _DESIGNS[sample.design],
    ]
    if isinstance(sample, Cycled | RankedSample):
        set_size = sample.set_size if isinstance(sample, RankedSample) else len(sample.cycles[0])
        parts.append(f"sets of {set_size}, {side.ranking or sample.ranking} ranking")
    if none_failed(side):
        parts.append("all censored")
    elif side.n_censored:
        parts.append(f"{side.n_censored:,} {_CENSORING.get(side.censoring, 'known only to lie in a range')}")
    return ", ".join(parts)


def _lots_text(lots: LotEffect) -> str:
    """Return text with the number of lots, the share of variance between them, and the effective size."""
    if lots.count == 1:
        return "1 lot, so the result holds for that lot alone"
    share = "An unknown share" if lots.between_share is None else f"About {lots.between_share:.0%}"
    return (
        f"{lots.count:,} lots. {share} of the variance lies between them, and the result allows for "
        f"{lots.assumed_share:.0%}. The sample is worth {lots.effective_n:,.1f} independent values"
    )


def _conditions_text(at: Mapping[str, float | str], side: SideResult, unit: str | None) -> str:
    """Return the conditions in service, and the effect of each condition with its standard error."""
    service = ", ".join(
        f"{name} = {value if isinstance(value, str) else f'{value:.15g}'}" for name, value in at.items()
    )
    on_log = FAMILIES[side.family].log
    effects = "; ".join(_effect_text(effect, None if on_log else unit) for effect in side.effects or [])
    scale = " on the logarithm of the values" if on_log else ""
    return f"The fit is given at {service}. Effects{scale}, ± one standard error: {effects}"


def _effect_text(effect: Effect, unit: str | None) -> str:
    """Return one test condition's regression coefficient ± its standard error, as text.

    An example is "-0.7 ± 0.04 MPa for each step of 1 in celsius".
    """
    size = with_unit(f"{effect.coefficient:+.4g} ± {effect.standard_error:.2g}", unit)
    if effect.level is not None:
        return f"{size} where {effect.condition} is {effect.level}"
    form = {"log": "ln({})", "sqrt": "√({})", "inverse": "1/({})"}.get(effect.transform or "", "{}")
    return f"{size} for each step of 1 in {form.format(effect.condition)}"
