"""One answer in words. The command, the report and the page only lay these out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ssr_engine.analysis.chances import chance_text
from ssr_engine.analysis.verdict import is_withheld
from ssr_engine.errors import Refusal
from ssr_engine.schemas.allowables import AllowableResult
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.diagnostics import DiagnosticsResult
from ssr_engine.schemas.estimates import ModelResult
from ssr_engine.schemas.intervals import IntervalResult
from ssr_engine.schemas.samples import SimpleSample
from ssr_engine.schemas.series import SeriesSample
from ssr_engine.stats.model.families import in_prose
from ssr_engine.views import figures
from ssr_engine.views.cases import Case, Request, Result
from ssr_engine.views.plots.kinds import CAPTIONS, PlotKind
from ssr_engine.views.probabilities import SMALLEST, lower_text, percent_text, probability_text, upper_text
from ssr_engine.views.side_summary import record_time_text, side_rows

_BASIS_VALUES = {0.9: "B-basis", 0.99: "A-basis"}
_TAILS = {"stress": "highest values", "strength": "lowest values"}


@dataclass(frozen=True)
class Table:
    """A table whose cells are already text."""

    title: str
    headings: Sequence[str]
    numeric: Sequence[int]
    """The positions of the columns of numbers."""
    rows: Sequence[Sequence[str]]

    def as_text(self) -> list[str]:
        """Return the table as lines for a terminal, with its columns aligned."""
        lines = [self.headings, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = [str.rjust if at in self.numeric else str.ljust for at in range(len(widths))]
        return [
            "  ".join(
                align(cell, widths[at]) for at, (align, cell) in enumerate(zip(aligned, line, strict=True))
            ).rstrip()
            for line in lines
        ]


@dataclass(frozen=True)
class KeyFigure:
    """One of the few figures that are shown large, under the verdict."""

    label: str
    value: str
    note: str


@dataclass(frozen=True)
class Words:
    """All that is said of an answer: its verdict, advice, figures, warnings, tables and plots."""

    sentence: str
    heading: str | None = None
    verdict: str | None = None
    advice: Sequence[str] = ()
    key_figures: Sequence[KeyFigure] = ()
    steps: Sequence[str] = ()
    """What to do next, if the requirement is not shown."""
    rows: Sequence[tuple[str, str]] = ()
    """The figures, each with its label."""
    warnings: Sequence[Caution] = ()
    tables: Sequence[Table] = ()
    plots: dict[PlotKind, str] = field(default_factory=dict)
    """The plots that have something to show, each with its caption."""


def case_words(case: Case, unit: str | None = None) -> Words:
    """Return the text to display for an interval, allowable or refusal: verdict, advice, figures, warnings.

    It also holds the table of models and the plots' captions. `unit` is the data's unit of measurement, if
    known.
    """
    request, result = case.request, case.judged
    if isinstance(result, Refusal) or request is None:
        return Words(getattr(result, "message", ""), "No answer", warnings=case.warnings)
    if isinstance(result, AllowableResult):
        sentence = figures.allowable_sentence(result, unit)
        heading = f"{figures.ALLOWABLES[result.solves_for]}: {_allowable_text(result, unit)}"
    else:
        sentence, heading = figures.verdict_sentence(result), figures.VERDICTS.get(case.verdict or "", "")
    return Words(
        sentence,
        heading or None,
        case.verdict,
        advice=list(_advice(result, case.warnings)),
        rows=list(_rows(request, result, unit)),
        warnings=case.warnings,
        tables=[_models_table(result)] if len(result.models or []) > 1 else [],
        plots=plot_captions(request, result),
    )


def _advice(result: Result, warnings: Sequence[Caution]) -> Iterator[str]:
    """Yield sentences on what to do next, for an answer that is inconclusive or has a serious warning."""
    if serious := sum(warning.severity == "serious" for warning in warnings):
        yield f"Read the serious warning{'s' if serious > 1 else ''} below before relying on this."
    if isinstance(result, AllowableResult):
        if result.solves_for == "load_factor" and result.allowable < 1:
            yield "The factor is under 1, so the requirement is not shown for the stresses as they are."
    elif isinstance(result, IntervalResult) and result.decision and result.decision.verdict == "inconclusive":
        goal = figures.required(result.decision)
        if result.interval.side == "upper":
            yield "An upper bound alone can never show a requirement. Ask for a lower bound."
        elif is_withheld(result):
            return
        elif figures.has_no_estimate(result):
            yield "A side has no failure, so more specimens, or a harder test, may show it."
        elif goal and result.failure_probability > goal[1]:
            yield "The estimate itself falls short of the requirement, so more data may not help."
        else:
            yield "The estimate reaches the requirement, so more data may show it."


def _rows(request: Request, result: Result, unit: str | None) -> Iterator[tuple[str, str]]:
    """Yield a label and a text for each figure of a result, for its method and for each side's data."""
    if isinstance(result, AllowableResult):
        yield from _allowable_rows(request, result, unit)
    else:
        yield from figures.reliability_rows(result)
    record = result.stress.record if result.stress else None
    service = [
        f"meets loads like the record's for {record_time_text(record.life, record)}" if record else "",
        f"meets the largest of {request.loads:,.15g} loads" if request.loads != 1 else "",
        f"is {request.size_ratio:,.15g} times the size of a specimen" if request.size_ratio != 1 else "",
    ]
    if any(service):
        yield "In service", f"The part {', and '.join(filter(None, service))}"
    if isinstance(result, IntervalResult) or (isinstance(result, AllowableResult) and result.method):
        yield "Method", figures.method_text(result)
    if isinstance(result, IntervalResult) and (drawn := result.bootstrap):
        resamples = f"{drawn.resamples:,} resamples, {drawn.resampling}; {drawn.failed:,} failed"
        yield "Bootstrap", f"{resamples}; seed {drawn.seed}"
    for name in ("stress", "strength"):
        if (sample := getattr(request, name)) and (side := getattr(result, name)):
            yield from side_rows(name, sample, side, unit)
    if result.models_message:
        yield "Models", result.models_message


def _allowable_text(result: AllowableResult, unit: str | None) -> str:
    """Return the allowable with its unit of measurement."""
    return figures.with_unit(
        figures.allowable_text(result, result.allowable), figures.allowable_unit(result, unit)
    )


def _allowable_rows(request: Request, result: AllowableResult, unit: str | None) -> Iterator[tuple[str, str]]:
    """Yield (label, text) for the allowable and its estimate. An A- or B-basis value is named as such."""
    text = _allowable_text(result, unit)
    of_specimens = result.solves_for == "stress" and request.size_ratio == 1 and result.method
    if of_specimens and result.confidence == 0.95 and result.requirement in _BASIS_VALUES:
        text += f", the {_BASIS_VALUES[result.requirement]} value"
    yield figures.ALLOWABLES[result.solves_for], text
    if result.estimate is not None and result.method:
        estimate = figures.allowable_text(result, result.estimate, bound=False)
        meaning = (
            "the 50% bound" if figures.has_no_estimate(result) else "with no allowance for sampling error"
        )
        yield "Estimate", f"{figures.with_unit(estimate, figures.allowable_unit(result, unit))}, {meaning}"


def plot_captions(request: Request, result: Result) -> dict[PlotKind, str]:
    """Return the caption of each plot that has something to show for this request and result."""
    return {kind: caption for kind, caption in CAPTIONS.items() if _has_plot(kind, request, result)}


def sides_in_time_order(request: Request, result: Result) -> list[str]:
    """Return the names of the sides whose values are in time order.

    They are a record of loads, a sample with `order` set to `time`, and, if the result warns of serial
    dependence, any simple sample with no stated order.
    """
    found = any(warning.code == "serial_dependence" for warning in result.warnings)
    return ["stress"] * isinstance(request.stress, SeriesSample) + [
        name
        for name in ("stress", "strength")
        if isinstance(sample := getattr(request, name), SimpleSample)
        and sample.values
        and (sample.order == "time" or (found and sample.order is None))
    ]


def _has_plot(kind: PlotKind, request: Request, result: Result) -> bool:
    """Return whether this kind of plot has something to show for the result."""
    sides = [side for side in (result.stress, result.strength) if side]
    if kind == "bootstrap":
        return isinstance(result, IntervalResult) and result.bootstrap is not None
    if kind == "confidence":
        return any(side.n for side in sides)
    if kind == "conditions":
        return any(side.effects for side in sides)
    if kind == "time":
        return bool(sides_in_time_order(request, result))
    if result.stress and result.stress.record:
        # Only a record's peaks are fitted, and its return levels show how well.
        if kind in ("return_levels", "interference", "ecdf"):
            return kind == "return_levels"
        sides = [side for side in sides if side.n and not side.record]
    if kind == "return_levels" or not sides:
        return False
    if kind == "lots":
        return any(side.lots for side in sides)
    return kind == "ecdf" or all(side.parameters or side.n_censored < side.n for side in sides)


def _model_name(model: ModelResult) -> str:
    """Return the families of a model, stress first, as in "Gumbel / Weibull (lowest values)"."""
    families = {"stress": model.stress_family, "strength": model.strength_family}
    names = []
    for side, family in families.items():
        notes = [_TAILS[side]] * (side in model.tails) + ["nearest to service"] * (side in model.near_service)
        name = "heavy tail" if side in model.heavy_tails else in_prose(family)
        names.append(f"{name} ({', '.join(notes)})" if notes else name)
    return " / ".join(names)


def _reliability_text(reliability: float, failure: float) -> str:
    """Return a model's estimate of R as text, which is never exactly 1."""
    return probability_text(reliability, max(failure, SMALLEST))


def _models_table(result: Result) -> Table:
    """Return a table of R and its confidence limit under each model that the family `auto` kept.

    The model that gives the reported limit is marked "governs".
    """
    upper = isinstance(result, IntervalResult) and result.interval.side == "upper"
    text = upper_text if upper else lower_text
    rows = []
    for model in result.models or []:
        limit, rest = (model.upper, model.failure_lower) if upper else (model.lower, model.failure_upper)
        bound = "–" if limit is None or rest is None else text(limit, rest)
        estimate = _reliability_text(model.reliability, model.failure_probability)
        failure = "–" if rest is None else chance_text(rest, "down" if upper else "up")
        rows.append([_model_name(model), estimate, bound, failure, "governs" if model.governs else ""])
    title = (
        "R at the allowable under each model" if isinstance(result, AllowableResult) else "R under each model"
    )
    headings = [
        "Stress / strength",
        "R",
        *(("Upper limit", "Failures, at least") if upper else ("Lower limit", "Failures, at most")),
        "Role",
    ]
    return Table(f"{title} kept, best fit first", headings, [1, 2, 3], rows)


def diagnostics_words(found: DiagnosticsResult) -> Words:
    """Return the recommendation of the diagnostics, with tables of their tests and of the models tried."""
    checks = [
        [
            check.test.replace("_", " ").capitalize()
            + ("" if check.sample == "both" else f", {check.sample}"),
            "–" if check.p_value is None else f"{check.p_value:.3f}",
            ("Rejected. " if check.rejected else "") + check.message,
        ]
        for check in found.checks
    ]
    candidates = [
        [
            f"{in_prose(model.stress_family)} / {in_prose(model.strength_family)}"
            + (", common shape" if model.common_shape else "")
            + (" (requested)" if model.requested else ""),
            "–" if model.delta_aicc is None else f"{model.delta_aicc:.1f}",
            _reliability_text(model.reliability, model.failure_probability),
            lower_text(model.lower, model.failure_upper),
        ]
        for model in found.candidates
    ]
    headings = ["Stress / strength", "ΔAICc", "R", f"{percent_text(found.confidence)} lower bound"]
    tables = [
        Table(
            f"Checks, from {found.simulations:,} simulated samples",
            ["Check", "p-value", "Finding"],
            [1],
            checks,
        ),
        Table("The answer under each model, best fit first", headings, [1, 2, 3], candidates),
    ]
    rejected = any(check.rejected for check in found.checks)
    return Words(
        found.recommendation.message,
        advice=["The data reject an assumption of the model; see the diagnostics."] if rejected else [],
        tables=[table for table in tables if table.rows],
    )
