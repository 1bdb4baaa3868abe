"""The numbers behind the plot of a record of loads: the mean time between exceedances of each load."""

from dataclasses import dataclass, replace

import numpy as np

from ssr_engine.arrays import Floats, quiet
from ssr_engine.prepare.problem import prepare
from ssr_engine.schemas.estimates import EstimateRequest
from ssr_engine.stats.inference.auto.choice import choose
from ssr_engine.stats.inference.auto.envelope import Envelope
from ssr_engine.stats.inference.auto.heavy.peaks import find_peaks
from ssr_engine.stats.model.families import Constant
from ssr_engine.stats.model.service import Service

_LEVELS = 24


@dataclass(frozen=True)
class ReturnLevels:
    """Loads with their fitted and observed return periods.

    A return period is the mean time between exceedances of a load, in the record's unit of time.
    """

    loads: Floats
    """Ascending, from the threshold of the fit outward."""
    periods: Floats
    """The estimate of each load's return period."""
    shortest_periods: Floats
    """The lower bound of each return period. Against these, the loads are the levels' upper limits."""
    maxima: Floats
    """The largest load of each span, ascending."""
    maxima_periods: Floats
    """The return period that the record itself gives each of those."""
    threshold: float
    """The maxima above this were fitted."""


@quiet()
def return_levels(request: EstimateRequest, confidence: float, longest: float) -> ReturnLevels:
    """Return a grid of loads with their return periods, fitted to the request's record of loads.

    Each period has an estimate and a lower bound at `confidence`. The grid starts at the threshold of the
    fit, and extends until that lower bound reaches `longest`.
    """
    raw = prepare(request).raw
    record = raw.sampled[0].model.record
    assert record is not None
    data = replace(raw, sides=(raw.sides[0], Constant(1.0)), service=Service())
    choice, level = choose(data), np.array([[1 - confidence]])
    envelope = Envelope(choice)

    def periods_of(load: float) -> Floats:
        """Return the estimate and the lower bound of one load's return period."""
        service = Service(factors=(1.0, load))
        logits = [choice.under(service).logit[0], envelope.bounds(level, level, service).logit[0, 0]]
        return np.asarray(record.span / np.logaddexp(0, -np.array(logits)))

    maxima, threshold = np.sort(record.maxima), float(find_peaks(data, 0).threshold[0])
    reach = maxima[-1] - threshold
    for _ in range(12):
        if not periods_of(threshold + reach)[1] < longest:
            break
        reach *= 2
    loads = threshold + reach * np.linspace(0, 1, _LEVELS) ** 2
    periods, shortest = np.array([periods_of(load) for load in loads]).T
    shares = np.arange(1, len(maxima) + 1) / (len(maxima) + 1)
    return ReturnLevels(loads, periods, shortest, maxima, record.span / -np.log(shares), threshold)
