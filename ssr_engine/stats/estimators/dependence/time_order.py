"""Dependence in time: logged loads and production strengths resemble their neighbours.

If a sample is stated to be in time order, the fit always allows for that. If nothing is stated, the order of
its values is tested. `auto` then allows for what the test finds, while a named family only warns of it.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ssr_engine.arrays import Floats, Ints, Mask, Selection, quiet
from ssr_engine.caching import cached_property
from ssr_engine.stats.estimators.dependence.independence import (
    FEWEST_TESTED,
    independence_p_value,
    looks_sorted,
    plainly_independent,
)
from ssr_engine.stats.estimators.dependence.inflation import neighbour_correlation, order_inflation
from ssr_engine.stats.estimators.dependence.process_change import change_points
from ssr_engine.stats.estimators.dependence.sequences import Sequences, sequences_of
from ssr_engine.stats.model.data import SampleBatch
from ssr_engine.stats.model.dependence import DependenceWarning, Resemblance

# A little under 1%, so that fewer than 2% of requests with two independent samples are changed.
_LEVEL = 0.009
# A sample that is worth fewer values than this has not shown its own range.
_FEWEST_WORTH = 4
# Above this many values of unstated order, an excerpt is tested first, because ranking them all is slow.
_LONG = 50_000


@dataclass(frozen=True)
class OrderFigures:
    """The measures of serial dependence in each sample of a batch."""

    correlation: Floats
    """Of neighbours. NaN if it was not measured."""
    p_value: Floats
    """Of independence. NaN if it was not measured: the values are sorted, too few or plainly independent."""
    inflation: Floats
    """The factor by which to raise the variance. If no order is stated, it is 1 unless the test fails."""
    in_time: Sequences | None = None
    """The values, if they are stated to be in time order."""

    @staticmethod
    def unmeasured(size: int) -> "OrderFigures":
        """Return the result for `size` untested samples: NaN correlations and p-values, and inflation 1."""
        nothing = np.full(size, np.nan)
        return OrderFigures(nothing, nothing, np.ones(size))

    @cached_property
    def dependent(self) -> Mask:
        """Whether the values fail the test of independence."""
        return self.p_value < _LEVEL

    def take(self, replicates: Selection) -> "OrderFigures":
        """Return the measures of serial dependence for the selected replicates (samples of the batch) only.

        The measures of a single sample are returned unchanged, because they hold for every copy of it.
        """
        if len(self.p_value) == 1:
            return self
        in_time = self.in_time and self.in_time.take(replicates)
        return OrderFigures(
            self.correlation[replicates], self.p_value[replicates], self.inflation[replicates], in_time
        )


@dataclass(frozen=True, eq=False)
class TimeOrder:
    """The order of a sample's values, as a `DependenceKind`."""

    stated: bool
    """The request says that the values are in time order."""
    automatic: bool
    """The family is `auto`, which allows for dependence that the test finds."""
    rows: tuple[int, int]
    """For a single sample: the first of the rows that are in order, and the one after the last."""
    lots: Ints | None
    measure: Callable[[], OrderFigures]
    """It is called only when the figures are needed, so a batch measures all its samples together."""

    @staticmethod
    def of(
        side: SampleBatch, lots: Ints | None, ranges: int, *, stated: bool, automatic: bool
    ) -> "TimeOrder":
        """Return the `TimeOrder` of a sample, which measures its serial dependence when first needed.

        The last `ranges` rows came from the sample's list of ranges, and the others from its list of values.
        The two lists have no order between them, so only one is read. It is the values, unless the time order
        is `stated` and there are more ranges than values.
        """
        values = len(side.u) - ranges
        rows = (values, len(side.u)) if stated and ranges > values else (0, values)
        return TimeOrder(
            stated, automatic, rows, lots, lambda: _measure(side, np.array([rows]), lots, stated)
        )

    @cached_property
    def figures(self) -> OrderFigures:
        """Each sample's lag-1 autocorrelation, p-value of independence and variance inflation factor."""
        return self.measure()

    @cached_property
    def matters(self) -> bool:
        """Whether the fit allows for serial dependence.

        It does if the time order is stated or if, under `auto`, any sample fails the test of independence.
        """
        return self.stated or (self.automatic and bool(self.figures.dependent.any()))

    @property
    def obstacle(self) -> str | None:
        """The phrase "values in time order" for refusing a method that needs independent values.

        It is None unless the request states that the values are in time order.
        """
        return "values in time order" if self.stated else None

    @property
    def likeness(self) -> Hashable:
        """The key (stated, automatic), which must be equal for samples to be stacked into one batch."""
        return self.stated, self.automatic

    @property
    def assumed_correlation(self) -> Floats:
        """The lag-1 correlation of an AR(1) series that has each sample's variance inflation factor."""
        return (self.figures.inflation - 1) / (self.figures.inflation + 1)

    def changed_at(self, name: str) -> Ints:
        """Return the index at which each sample's values became significantly worse, or −1 if they did not.

        `name` is "stress" or "strength". Worse means more scattered, or higher for a stress and lower for a
        strength. The result is always −1 unless the time order is stated.
        """
        if name not in self._changes:
            sequences = self.figures.in_time
            self._changes[name] = (
                change_points(sequences, 1 if name == "stress" else -1)
                if sequences
                else np.full(len(self.figures.p_value), -1)
            )
        return self._changes[name]

    @cached_property
    def _changes(self) -> dict[str, Ints]:
        """The positions that `changed_at` has already found, by the side's name."""
        return {}

    def weight(self, side: SampleBatch) -> Floats:
        """Return the likelihood weight of each sample's values: 1 over its variance inflation factor."""
        return 1 / self.figures.inflation

    def warnings(self, side: SampleBatch, name: str) -> Iterator[DependenceWarning]:
        """Yield the warnings `process_changed` and `serial_dependence`, with the samples that each concerns.

        `process_changed` says that later values are clearly worse than earlier ones. `serial_dependence` says
        that values resemble their neighbours. If the time order is stated, that warning is given only where
        the sample is worth fewer than four independent values.
        """
        figures = self.figures
        if self.stated and ((changes := self.changed_at(name)) >= 0).any():
            yield DependenceWarning("process_changed", changes >= 0, lambda row: _changed(name, changes[row]))
        if not figures.dependent.any():
            return
        worth = side.specimens / figures.inflation

        def saying(remedy: str) -> Callable[[int], str]:
            return lambda row: (
                f"In the order given, the {name} values resemble their neighbours, so the "
                f"{side.specimens[row]:,.0f} of them are worth about {worth[row]:,.0f} independent ones. "
                f"{remedy}"
            )

        unless = "" if self.stated else ' If their order means nothing, set order to "none".'
        if not (self.stated or self.automatic):
            remedy = (
                f'The limits do not allow for that. Set order to "time" on the {name}, or family to "auto".'
            )
            yield DependenceWarning("serial_dependence", figures.dependent, saying(remedy + unless))
            return
        few = figures.dependent & (worth < _FEWEST_WORTH)
        remedy = "That is too few to show how far they range. Measure over a longer time."
        yield DependenceWarning("serial_dependence", few, saying(remedy + unless))
        if not self.stated:
            allowed = saying(f"The limits allow for that.{unless}")
            yield DependenceWarning("serial_dependence", figures.dependent & ~few, allowed, serious=False)

    def imitated(self, side: SampleBatch, so_far: Resemblance) -> Resemblance:
        """Return the simulation settings `so_far`, with the lag-1 correlation that the fit assumes."""
        return replace(so_far, neighbours=float(self.assumed_correlation[0]))

    def take(self, replicates: Selection) -> Self:
        """Return this `TimeOrder` for the selected replicates (samples of the batch) only."""
        return replace(self, measure=lambda: self.figures.take(replicates))

    def stacked(self, alike: Sequence[Self], batch: SampleBatch) -> Self:
        """Return a `TimeOrder` that measures the serial dependence of all the samples in `batch` together.

        `alike` holds each sample's own `TimeOrder`, which says which of its rows are in order, or a single
        one that applies to them all.
        """
        rows = np.array([order.rows for order in alike])
        return replace(self, measure=lambda: _measure(batch, rows, self.lots, self.stated))

    def under_auto(self) -> Self:
        """Return a copy in which, as under the family `auto`, the fit allows for any dependence detected."""
        return replace(self, automatic=True, measure=lambda: self.figures)


def _changed(name: str, position: int) -> str:
    """Return the text of the `process_changed` warning, for a change at this zero-based position."""
    return (
        f"From value {position + 1:,} on, the {name} values are clearly "
        f"{'higher' if name == 'stress' else 'lower'} or more scattered than before. The process has "
        "changed, so R is too high for the latest. Find the cause, or use only the values since the change."
    )


@quiet()
def _measure(side: SampleBatch, rows: Ints, lots: Ints | None, stated: bool) -> OrderFigures:
    """Return each sample's lag-1 autocorrelation, p-value of independence and variance inflation factor.

    `rows` holds, for each sample, the first of the rows that are in order and the row after the last.
    `stated` says whether the request states a time order. If it does not, censored values are left out.
    Samples that are not tested get NaN for the correlation and the p-value, and an inflation of 1.
    """
    n, size = side.u.shape
    if n < (3 if stated else FEWEST_TESTED):
        return OrderFigures.unmeasured(size)
    used = None
    if (rows[:, 1] - rows[:, 0]).min() < n:
        position = np.arange(n)[:, None]
        used = np.broadcast_to((position >= rows[:, 0]) & (position < rows[:, 1]), (n, size))
    if stated:
        sequences = sequences_of(side, used, lots)
        p_value = independence_p_value(sequences)
        inflation = order_inflation(sequences, p_value < _LEVEL)
        return OrderFigures(neighbour_correlation(sequences), p_value, inflation, sequences)
    if side.censored is not None:
        # People often list the failures first and the survivors after them, which is no order in time.
        used = ~side.censored if used is None else used & ~side.censored
    elif n > _LONG and used is None and lots is None:
        stretches = (np.arange(64)[:, None] * (n // 64) + np.arange(256)).ravel()
        excerpt = side.rearranged(lambda array: array[stretches])
        if plainly_independent(sequences_of(excerpt, None, None), _LEVEL):
            return OrderFigures.unmeasured(size)
    return _test_unstated(sequences_of(side, used, lots))


def _test_unstated(sequences: Sequences) -> OrderFigures:
    """Test sequences with no stated time order for serial dependence, and return the measures of it.

    The test is made within lots, because named lots have their own weight. A sequence that fails but looks
    sorted by value gets a p-value of NaN. The variance inflation factor is 1 unless a sequence fails the test
    and does not look sorted.
    """
    within = sequences.within_lots()
    if plainly_independent(within, _LEVEL):
        return OrderFigures.unmeasured(len(sequences.lengths))
    p_value = independence_p_value(within)
    if (suspect := np.flatnonzero(p_value < _LEVEL)).size:
        p_value[suspect[looks_sorted(within.take(suspect))]] = np.nan
    inflation = np.where(p_value < _LEVEL, order_inflation(sequences, p_value < _LEVEL), 1.0)
    return OrderFigures(neighbour_correlation(sequences), p_value, inflation)
