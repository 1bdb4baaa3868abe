"""One side of a result, as the plots need it."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ssr_engine.analysis.plot_data import Empirical, empirical
from ssr_engine.arrays import Floats, quiet
from ssr_engine.operations.condition_curves import moved_values
from ssr_engine.schemas.estimates import EstimateRequest, EstimateResult, SideResult
from ssr_engine.schemas.samples import MeasuredSample, Sample, SimpleSample
from ssr_engine.stats.model.families import FAMILIES, LocationScale, in_prose
from ssr_engine.stats.model.service import Service
from ssr_engine.views.plots.style import LOOKS, Look
from ssr_engine.views.side_summary import none_failed

_LARGEST = 1e307


@dataclass(frozen=True)
class PlottedSide:
    """What the plots draw of one side: its fitted or stated curve, its constant value, and its data."""

    name: str
    family: str
    origin: str
    """Where the curve comes from, such as "fitted"."""
    curve: LocationScale | None
    constant: float | None
    data: Empirical | None
    unit: str | None
    moved: bool
    """Whether the data were moved along the fit from their test conditions to those of service."""
    power: float = 1.0
    """The side is the largest of so many stresses, or the weakest of so many strengths. `data` are of one."""

    @property
    def look(self) -> Look:
        """The colour, dashes and marker of this side."""
        return LOOKS[self.name]

    @property
    def data_label(self) -> str:
        """The legend's text for the side's data."""
        return f"{self.name.capitalize()}: data" + (", as in service" if self.moved else "")

    @property
    def model_label(self) -> str:
        """The legend's text for the side's curve or constant."""
        if self.constant is not None:
            return f"{self.name.capitalize()}: constant"
        return f"{self.name.capitalize()}: {self.origin} {in_prose(self.family)}"

    @property
    def label(self) -> str:
        """The legend's text for the side as it is in service."""
        if self.power == 1:
            return self.model_label if self.curve else self.data_label
        count = f"{self.power:,.6g}"
        return f"Stress: largest of {count}" if self.name == "stress" else f"Strength: {count} times the size"

    @property
    def has_spread(self) -> bool:
        """Whether there is a density to draw. Specimens that only passed or failed give none."""
        return bool(self.curve or (self.data and np.isfinite(self.data.starts).any()))

    def in_service(self, service: Service) -> "PlottedSide":
        """Return a copy of this side for service: the largest of the loads, or the part at its real size."""
        role = ("stress", "strength").index(self.name)
        curve = self.curve and cast(LocationScale, service.apply(role, self.curve))
        return replace(self, curve=curve, power=service.powers[role])

    @quiet()
    def cdf(self, x: Floats) -> Floats:
        """Return the share of the population below each x, from the curve or else from the data."""
        if self.curve:
            z = self.curve.standardise(self.curve.axis.forward(x))
            return np.exp(self.curve.standard.log_cdf(np.clip(z, -1e100, 1e100)))
        assert self.data
        # A range's share is spread evenly over it.
        at = np.searchsorted(self.data.values, x, side="right")
        starts, ends = (np.append(each, np.inf)[at] for each in (self.data.starts, self.data.values))
        within = np.nan_to_num((x - starts) / (ends - starts)).clip(0, 1)
        heights = np.concatenate([[0.0], self.data.cumulative, [1.0]])
        return self._powered(heights[at] + within * np.diff(heights)[at])

    def _powered(self, shares: Floats) -> Floats:
        """Convert cumulative probabilities F for one load or specimen into those for the part in service.

        That is F^power for the stress, and 1 − (1 − F)^power for the strength.
        """
        shares = np.minimum(shares, 1)
        return shares**self.power if self.name == "stress" else 1 - (1 - shares) ** self.power

    @quiet()
    def quantile(self, shares: Floats) -> Floats:
        """Return the quantiles at the cumulative probabilities `shares`, from the curve or else the data."""
        if self.curve:
            z = self.curve.standard.from_log_cdf(np.log(shares))
            x = self.curve.axis.backward(self.curve.locate(z))
            return np.clip(x, 1 / _LARGEST if self.curve.axis.log else -_LARGEST, _LARGEST)
        if not self.data:
            return np.full(len(shares), self.constant)
        values = self.data.values if self.data.values.size else self.data.censored
        at = np.searchsorted(self._powered(self.data.cumulative), shares)
        return values[np.minimum(at, len(values) - 1)]

    def measured(self) -> Floats:
        """Return the observed values, censored values and ends of ranges that a plot's axis must cover.

        The array is empty for a known side or a summary.
        """
        if not self.data:
            return np.empty(0)
        seen, starts = np.concatenate([self.data.values, self.data.censored]), self.data.starts
        # A range from 0 must not rule out a logarithmic axis.
        return np.append(seen, starts[starts > (0 if seen.min() > 0 else -np.inf)])

    def extent(self, shares: Floats) -> Floats:
        """Return the values that the axis must span: the data and, if very few, the quantiles at `shares`."""
        enough = self.data and self.data.values.size > 2
        return self.measured() if enough else np.append(self.measured(), self.quantile(shares))


def plotted_sides(request: EstimateRequest, result: EstimateResult, unit: str | None) -> list[PlottedSide]:
    """Return [stress, strength] ready to plot, for one load and one specimen rather than in service."""
    return [
        _plotted("stress", request.stress, result.stress, result, unit),
        _plotted("strength", request.strength, result.strength, result, unit),
    ]


def _plotted(
    name: str, sample: Sample, fitted: SideResult, result: EstimateResult, unit: str | None
) -> PlottedSide:
    """Return what the plots draw of one side, from its sample and its fit."""
    family = next(
        (each for each in FAMILIES.values() if each.name == fitted.family and fitted.parameters), None
    )
    if fitted.ranking and isinstance(sample, MeasuredSample):
        sample = sample.model_copy(update={"ranking": fitted.ranking})
    moved = isinstance(sample, SimpleSample) and bool(fitted.effects)
    if isinstance(sample, SimpleSample) and moved:
        sample = sample.model_copy(update={"values": moved_values(sample, fitted).tolist()})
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
        unit=unit,
        moved=moved,
    )
