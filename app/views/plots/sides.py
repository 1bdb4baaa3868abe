"""One side of a result, as the plots need it."""

from dataclasses import dataclass

import numpy as np

from app.views.plots.style import LOOKS, Look
from ssr_engine.arrays import Floats
from ssr_engine.model.families import FAMILIES, LocationScale, in_prose
from ssr_engine.results.curves import Empirical, empirical
from ssr_engine.schemas.estimates import EstimateRequest, EstimateResult, SideResult
from ssr_engine.schemas.samples import KnownSide, Sample

_LARGEST = 1e307


@dataclass(frozen=True)
class PlottedSide:
    """A side has a curve, is a constant, or (if nonparametric) has only its data."""

    name: str
    family: str
    curve: LocationScale | None
    constant: float | None
    data: Empirical | None

    @property
    def look(self) -> Look:
        return LOOKS[self.name]

    @property
    def data_label(self) -> str:
        return f"{self.name.capitalize()}: data"

    @property
    def model_label(self) -> str:
        source = "" if self.constant is not None else "fitted " if self.data else "known "
        return f"{self.name.capitalize()}: {source}{in_prose(self.family)}"

    def cdf(self, x: Floats) -> Floats:
        if self.curve:
            z = self.curve.standardise(self.curve.axis.forward(x))
            return np.exp(self.curve.family.standard.log_cdf(np.clip(z, -700, 700)))
        if self.data:
            return np.append(0.0, self.data.cumulative)[np.searchsorted(self.data.values, x, side="right")]
        return (x >= (self.constant or 0.0)).astype(float)

    def quantile(self, shares: Floats) -> Floats:
        if self.curve:
            z = self.curve.family.standard.from_log_cdf(np.log(shares))
            x = self.curve.axis.backward(self.curve.locate(z))
            return np.clip(x, 1 / _LARGEST if self.curve.axis.log else -_LARGEST, _LARGEST)
        if self.data:
            at = np.searchsorted(self.data.cumulative, shares)
            return self.data.values[np.minimum(at, len(self.data.values) - 1)]
        return np.full(len(shares), self.constant)

    def measured(self) -> Floats:
        """Values that a plot of the data must show. Empty for a known side."""
        return np.concatenate([self.data.values, self.data.censored]) if self.data else np.empty(0)


def plotted_sides(request: EstimateRequest, result: EstimateResult) -> list[PlottedSide]:
    return [
        _plotted("stress", request.stress, result.stress),
        _plotted("strength", request.strength, result.strength),
    ]


def _plotted(name: str, sample: Sample, fitted: SideResult) -> PlottedSide:
    family = FAMILIES[fitted.family] if fitted.family not in ("nonparametric", "constant") else None
    return PlottedSide(
        name=name,
        family=fitted.family,
        curve=LocationScale.stated(family, fitted.parameters) if family else None,
        constant=fitted.parameters.get("value"),
        data=None if isinstance(sample, KnownSide) else empirical(sample),
    )
