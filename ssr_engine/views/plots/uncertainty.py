"""The plots of how sure the answer is: the bootstrap's histogram, and the bound against the confidence."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import special

from ssr_engine.analysis.chances import chance_text
from ssr_engine.arrays import Floats
from ssr_engine.errors import NotEstimable
from ssr_engine.schemas.intervals import Bootstrap, Interval, IntervalRequest, IntervalResult
from ssr_engine.views.figures import goal_text, one_sided_level, required
from ssr_engine.views.plots.nines import label_nines, nines
from ssr_engine.views.plots.style import BLUE, INK, SKY, VERMILION, new_figure
from ssr_engine.views.probabilities import lower_text, percent_text

_CONFIDENCE_TICKS = (0.5, 0.8, 0.9, 0.95, 0.99, 0.999, 0.9999)


def histogram(drawn: Bootstrap, result: IntervalResult) -> Figure:
    """Draw the histogram of the bootstrap's estimates, with their normal curve and the limits."""
    edges, counts = np.array(drawn.histogram.edges), np.array(drawn.histogram.counts)
    interval = result.interval
    if edges[-1] - edges[0] < 1e-11:
        raise NotEstimable(
            "The resampled values of R are too near 0 or 1 for a histogram to tell them apart. "
            "Ask for the confidence plot."
        )
    mean, estimate, limits = drawn.mean, result.reliability, [interval.lower, interval.upper]
    label = "R in each resample"
    if edges[0] > 0.99:
        edges, counts, mean = 1 - edges[::-1], counts[::-1], 1 - mean
        estimate, limits = result.failure_probability, [interval.failure_upper, interval.failure_lower]
        label = "Failure probability, 1 − R, in each resample"
    figure = new_figure()
    axes = figure.add_subplot()
    axes.stairs(counts, edges, fill=True, color=SKY, label=f"{counts.sum():,} resamples")
    places = np.linspace(edges[0], edges[-1], 300)
    z = (places - mean) / drawn.standard_error
    area = counts.sum() * (edges[1] - edges[0]) / drawn.standard_error
    axes.plot(places, area * np.exp(-z * z / 2) / math.sqrt(2 * math.pi), color=BLUE, label="Normal curve")
    axes.axvline(estimate, color=INK, linewidth=1.3, label="Estimate")
    computed = {"two_sided": limits, "lower": limits[:1], "upper": limits[1:]}[interval.side]
    name = f"{percent_text(interval.confidence)} {'limits' if len(computed) == 2 else 'bound'}"
    for number, limit in enumerate(computed):
        axes.axvline(limit, color=VERMILION, linestyle="--", label=None if number else name)
    axes.xaxis.set_major_locator(MaxNLocator(6))
    axes.ticklabel_format(axis="x", scilimits=(-3, 3), useMathText=True)
    axes.set(xlabel=label, ylabel="Resamples", title=f"Bootstrap distribution ({drawn.resampling})")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def confidence_levels(request: IntervalRequest) -> list[float]:
    """Return the one-sided confidence levels at which the `confidence` plot needs the bound."""
    level = one_sided_level(request)
    evenly = special.ndtr(np.linspace(0, special.ndtri(max(level or 0, 0.999)), 16))
    return sorted({*evenly.tolist()[:-1], max(level or 0, 0.999), level or 0.5})


def confidence(bounds: Sequence[Interval], request: IntervalRequest) -> Figure:
    """Draw the lower bound of R against the confidence level, with the requirement."""
    if len(bounds) < 2:
        raise NotEstimable(
            'This method places no lower bounds on these data. Use method "pivotal".', "/method"
        )
    figure = new_figure()
    axes = figure.add_subplot()
    places = special.ndtri([bound.confidence for bound in bounds])
    near_one = bounds[0].failure_upper < 0.05

    def height(reliability: Floats | float, failure: Floats | float) -> Floats:
        """Return where a reliability stands on this plot's vertical axis."""
        return nines(failure) if near_one else np.asarray(reliability)

    heights = height(*np.array([(bound.lower, bound.failure_upper) for bound in bounds]).T)
    axes.plot(places, heights, color=BLUE, label=f"Bound ({bounds[0].method})")
    for place, at, bound in zip(places, heights, bounds, strict=True):
        if bound.confidence == one_sided_level(request):
            limit = (
                chance_text(bound.failure_upper, "up")
                if near_one
                else lower_text(bound.lower, bound.failure_upper)
            )
            label = f"{limit} at {percent_text(bound.confidence)}"
            axes.plot(place, at, "o", color=INK, label=label, clip_on=False)
    if goal := required(request):
        label = f"Requirement {goal_text(request)}"
        axes.axhline(float(height(*goal)), color=VERMILION, linestyle="--", label=label)
    ticks = [level for level in _CONFIDENCE_TICKS if level <= bounds[-1].confidence]
    axes.set_xticks(special.ndtri(ticks), [f"{100 * level:g}" for level in ticks])
    if near_one:
        label_nines(axes)
    name = "Failure probability is at most" if near_one else "R is at least"
    axes.set(xlabel="One-sided confidence (%)", ylabel=name, title="The bound at each confidence")
    figure.legend(loc="outside lower center", ncols=2)
    return figure
