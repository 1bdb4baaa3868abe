"""Extends a sample by the further values that more testing of the same kind would typically give."""

import itertools
import math
from typing import Any

import numpy as np

from ssr_engine.arrays import Ints
from ssr_engine.schemas.estimates import SideResult
from ssr_engine.schemas.samples import Cycled, RankedSample, Sample, SimpleSample, SummarySample
from ssr_engine.stats.model.families import FAMILIES, LocationScale

# The fields of a sample that have one item for each value.
_BY_VALUE = ("values", "censored", "lots", "ranks", "conditions")


def can_extend(sample: Sample) -> bool:
    """Return whether `extended` can add specimens to this side.

    It cannot add to a known side, a series of loads or a sample of record values.
    """
    return isinstance(sample, SimpleSample | Cycled | RankedSample | SummarySample)


def extended(sample: Sample, fit: SideResult, count: int, *, fit_holds: bool) -> Sample:
    """Return the sample with about `count` typical specimens added, in whole cycles or lots if it has any.

    A sample of exact values from one population gets evenly spaced quantiles of `fit`, if `fit_holds` says
    that the fit describes the tail too. A summary only gets a larger n. Any other sample repeats its own
    specimens, which keeps its tail, censoring, ranks, conditions and the correlation within its lots.
    """
    changes: dict[str, Any]
    if isinstance(sample, SummarySample):
        changes = {"n": sample.n + count}
    elif isinstance(sample, Cycled):
        cycles = np.mean(sample.cycles, axis=1)
        changes = _repeated(
            sample, ("cycles", "censored"), _spread(cycles, math.ceil(count / len(sample.cycles[0])))
        )
    elif isinstance(sample, SimpleSample) and sample.ranges:
        changes = _with_more_in_ranges(sample, fit.n, count)
    elif isinstance(sample, SimpleSample) and sample.lots and len(set(sample.lots)) > 1:
        changes = _with_new_lots(sample, count)
    elif isinstance(sample, SimpleSample) and fit_holds and _is_plain(sample, fit):
        changes = {"values": [*sample.values, *_quantiles(fit, count)], "censored": None}
    else:
        assert isinstance(sample, SimpleSample | RankedSample)
        changes = _repeated(sample, _BY_VALUE, _spread(sample.values, count))
    if isinstance(sample, SimpleSample) and sample.order is None:
        # The join between the two runs of values must not be taken for an order in time.
        changes["order"] = "time" if _neighbour_correlation(fit) else "none"
    return sample.model_copy(update=changes)


def _is_plain(sample: SimpleSample, fit: SideResult) -> bool:
    """Return whether the sample has a fitted distribution, and no censoring, lots or test conditions."""
    return bool(fit.parameters) and not (fit.n_censored or sample.lots or sample.conditions)


def _quantiles(fit: SideResult, count: int) -> list[float]:
    """Return `count` evenly spaced quantiles of the fit, ordered to mimic the sample's autocorrelation."""
    fitted = LocationScale.stated(FAMILIES[fit.family], fit.parameters)
    correlation, noise = _neighbour_correlation(fit), np.random.default_rng(0).normal(size=count).tolist()
    walk = list(itertools.accumulate(noise, lambda last, step: correlation * last + step))
    shares = (np.argsort(np.argsort(walk)) + 0.5) / count
    values: list[float] = fitted.axis.backward(
        fitted.locate(fitted.standard.from_log_cdf(np.log(shares)))
    ).tolist()
    return values


def _neighbour_correlation(fit: SideResult) -> float:
    """Return the lag-1 autocorrelation implied by a sample's effective size.

    It is (n − n_effective) / (n + n_effective), and at least 0. It is 0 for a sample in lots.
    """
    worth = fit.n if fit.lots or fit.n_effective is None else fit.n_effective
    return max((fit.n - worth) / (fit.n + worth), 0.0)


def _spread(values: Any, count: int) -> Ints:
    """Return `count` indices into `values`, which choose a representative set of values to repeat.

    Every index is used as many whole times as fit, and the remainder are evenly spaced in sorted order.
    """
    copies, rest = divmod(count, len(values))
    evenly = np.argsort(values, kind="stable")[
        ((np.arange(rest) + 0.5) * len(values) / max(rest, 1)).astype(int)
    ]
    return np.concatenate([np.tile(np.arange(len(values)), copies), np.sort(evenly)])


def _repeated(sample: Sample, names: tuple[str, ...], positions: Ints) -> dict[str, Any]:
    """Return the sample's list fields `names`, each with copies of its items at `positions` appended."""

    def longer(items: Any) -> Any:
        if isinstance(items, dict):
            return {name: longer(column) for name, column in items.items()}
        return [*items, *map(items.__getitem__, positions.tolist())]

    return {name: longer(items) for name in names if (items := getattr(sample, name, None))}


def _with_new_lots(sample: SimpleSample, count: int) -> dict[str, Any]:
    """Return the sample's per-value fields with about `count` values added, by copying lots as new lots."""
    names, lots, sizes = np.unique(np.array(sample.lots, dtype=str), return_inverse=True, return_counts=True)
    copied = _spread(np.bincount(lots, sample.values) / sizes, math.ceil(count / sizes.mean()))
    members = np.split(np.argsort(lots, kind="stable"), np.cumsum(sizes)[:-1])
    new_lots = np.repeat(len(names) + np.arange(len(copied)), sizes[copied])
    changes = _repeated(sample, _BY_VALUE, np.concatenate([members[lot] for lot in copied]))
    return changes | {"lots": [*lots.tolist(), *new_lots.tolist()]}


def _with_more_in_ranges(sample: SimpleSample, specimens: int, count: int) -> dict[str, Any]:
    """Return the sample's updated fields, with `count` specimens added to its values and its ranges.

    They are shared out in proportion to the present counts, which add up to `specimens`.
    """
    ranges = sample.ranges or []
    sizes = np.array([len(sample.values), *(item.count for item in ranges)])
    values, *added = np.diff(np.round(np.cumsum(sizes) * count / specimens), prepend=0).astype(int).tolist()
    changes = _repeated(sample, _BY_VALUE, _spread(sample.values, values)) if values else {}
    grown = [
        item.model_copy(update={"count": item.count + more}) for item, more in zip(ranges, added, strict=True)
    ]
    return changes | {"ranges": grown}
