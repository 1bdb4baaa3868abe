"""One side of a result, as the plots need it."""

from dataclasses import dataclass

import numpy as np

from app.views.plots.style import LOOKS, Look
from app.views.side_words import none_failed
from ssr_engine.arrays import Floats, quiet
from ssr_engine.model.families import FAMILIES, LocationScale, in_prose
from ssr_engine.results.curves import Empirical, empirical
from ssr_engine.schemas.estimates import EstimateRequest, EstimateResult, SideResult
from ssr_engine.schemas.samples import MeasuredSample, Sample

_LARGEST = 1e307


@dataclass(frozen=True)
class PlottedSide:
    """A side has a curve, is a constant, or has only its data, which may hold no failure."""

    name: str
    family: str
    origin: str
    """Where the curve comes from, such as "fitted"."""
    curve: LocationScale | None
    constant: float | None
    data: Empirical | None
    power: float = 1.0
    """This side is the largest of so many stresses, or the weakest of so many strengths."""

    @property
    def look(self) -> Look:
        return LOOKS[self.name]

    @property
    def data_label(self) -> str:
        return f"{self.name.capitalize()}: data"

    @property
    def model_label(self) -> str:
        if self.constant is not None:
            return f"{self.name.capitalize()}: constant"
        return f"{self.name.capitalize()}: {self.origin} {in_prose(self.family)}"

    @property
    def label(self) -> str:
        if self.power == 1:
            return self.model_label if self.curve else self.data_label
        count = f"{self.power:,.6g}"
        return f"Stress: largest of {count}" if self.name == "stress" else f"Strength: {count} times the size"

    @property
    def has_spread(self) -> bool:
        """Whether there is a distribution to draw."""
        return bool(self.curve or (self.data and self.data.values.size))

    @quiet()
    def cdf(self, x: Floats) -> Floats:
        below, above = self._log_tails(x)
        return np.exp(self.power * below) if self.name == "stress" else -np.expm1(self.power * above)

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        """ln F and ln S of one unit. The larger comes from the smaller, as a power magnifies its error."""
        if self.curve:
            z = np.clip(self.curve.standardise(self.curve.axis.forward(x)), -1e100, 1e100)
            below, above = self.curve.family.standard.log_cdf(z), self.curve.family.standard.log_sf(z)
            lower = below < above
            return np.where(lower, below, _other_tail(above)), np.where(lower, _other_tail(below), above)
        assert self.data
        # A range's share is spread evenly over it.
        at = np.searchsorted(self.data.values, x, side="right")
        starts, ends = (np.append(each, np.inf)[at] for each in (self.data.starts, self.data.values))
        within = np.nan_to_num((x - starts) / (ends - starts)).clip(0, 1)
        heights = np.concatenate([[0.0], self.data.cumulative, [1.0]])
        shares = np.minimum(heights[at] + within * np.diff(heights)[at], 1)
        return np.log(shares), np.log1p(-shares)

    @quiet()
    def quantile(self, shares: Floats) -> Floats:
        own = (np.log(shares) if self.name == "stress" else np.log1p(-shares)) / self.power
        below, above = (own, _other_tail(own)) if self.name == "stress" else (_other_tail(own), own)
        if self.curve:
            standard = self.curve.family.standard
            z = np.where(below < above, standard.from_log_cdf(below), standard.from_log_sf(above))
            x = self.curve.axis.backward(self.curve.locate(z))
            return np.clip(x, 1 / _LARGEST if self.curve.axis.log else -_LARGEST, _LARGEST)
        if not self.data:
            return np.full(len(shares), self.constant)
        values = self.data.values if self.has_spread else self.data.censored
        return values[np.minimum(np.searchsorted(self.data.cumulative, np.exp(below)), len(values) - 1)]

    def measured(self) -> Floats:
        """Values that a plot of the data must show. Empty for a known side or a summary."""
        if not self.data:
            return np.empty(0)
        seen, starts = np.concatenate([self.data.values, self.data.censored]), self.data.starts
        # A range from 0 must not rule out a logarithmic axis.
        return np.append(seen, starts[starts > (0 if seen.min() > 0 else -np.inf)])

    def extent(self, shares: Floats) -> Floats:
        """The data and, if they have too few steps to show the distribution, its quantiles at `shares`."""
        enough = self.data and self.data.values.size > 2
        return self.measured() if enough else np.append(self.measured(), self.quantile(shares))


def _other_tail(log_tail: Floats) -> Floats:
    return np.where(log_tail > -0.7, np.log(-np.expm1(log_tail)), np.log1p(-np.exp(log_tail)))


def plotted_sides(request: EstimateRequest, result: EstimateResult) -> list[PlottedSide]:
    """The sides as they were measured: one load, and one specimen."""
    return [
        _plotted("stress", request.stress, result.stress, result),
        _plotted("strength", request.strength, result.strength, result),
    ]


def _plotted(name: str, sample: Sample, fitted: SideResult, result: EstimateResult) -> PlottedSide:
    family = next(
        (each for each in FAMILIES.values() if each.name == fitted.family and fitted.parameters), None
    )
    if fitted.ranking and isinstance(sample, MeasuredSample):
        sample = sample.model_copy(update={"ranking": fitted.ranking})
    origin = "fitted" if fitted.n else "known"
    if none_failed(fitted):
        origin = "50% bound,"
    elif len({getattr(model, f"{name}_family") for model in result.models or []}) > 1:
        origin = "best fit,"
    return PlottedSide(
        name=name,
        family=fitted.family,
        origin=origin,
        curve=LocationScale.stated(family, fitted.parameters) if family else None,
        constant=fitted.parameters.get("value"),
        data=empirical(sample) if isinstance(sample, MeasuredSample) else None,
    )
