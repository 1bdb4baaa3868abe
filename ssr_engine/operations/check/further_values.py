"""How many further values would give an inconclusive row about an even chance of `met`.

The samples in hand are extended by typical further values, and the bound is found again. Real further values
are as likely to be better as worse, so the size at which that bound first suffices gives about an even
chance. `validation.advice` measures it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy import special

from ssr_engine.errors import Refusal
from ssr_engine.interrupts import with_checkpoints
from ssr_engine.operations.batch import Outcome, batch_work
from ssr_engine.operations.check.bounds import Finding, bound_suffices
from ssr_engine.operations.check.typical_values import can_extend, extended
from ssr_engine.schemas.intervals import IntervalRequest, IntervalResult
from ssr_engine.stats.model.data import SIDE_NAMES

Counts = tuple[int | None, int | None]
"""Further stresses and further strengths. None for a side that cannot grow."""

# Beyond ten times the values in hand, or these many if that is more, further data are unlikely to help.
_FEWEST_TRIED, _MOST_TRIED = 2000, 50_000
# The search ends when the count is known within this factor, or its bound is that near the requirement.
_PRECISION = 1.04


@dataclass(frozen=True)
class _Trial:
    """A number of further values, over both sides, and how far the bound then is from the requirement."""

    total: float
    shortfall: float
    """The logarithm of the bound on the failure probability over what is allowed. It suffices from 0 down."""


@dataclass
class _Search:
    """The search for how many further values one row needs, bracketed by too few and enough."""

    finding: Finding
    stress_shares: list[float]
    """The ways of sharing the total that are still in the running: all stresses, half, or none."""
    too_few: _Trial
    enough: _Trial
    """At first this is an infinite total, whose bound is the estimate."""
    best: Counts = (None, None)

    def next_total(self) -> int | None:
        """Return how many further values to try next, over both sides together, or None to end the search.

        The search ends when the number is known closely enough, when the largest number allowed is still too
        few, or when there is no way of adding values to try.
        """
        in_hand = self.finding.result.stress.n + self.finding.result.strength.n
        most = min(max(10 * in_hand, _FEWEST_TRIED), _MOST_TRIED)
        low, high = self.too_few, self.enough
        near = math.isfinite(high.total) and high.shortfall > -math.log(_PRECISION) / 4
        if near or not self.stress_shares or low.total >= most or high.total <= low.total * _PRECISION + 1:
            return None
        # The shortfall is nearly linear in 1/√n. Stay well inside the bracket, for where it is not.
        share = (
            low.shortfall / (low.shortfall - high.shortfall) if high.shortfall < 0 < low.shortfall else 0.5
        )
        share = min(max(share, 0.2), 0.8) if math.isfinite(share) else 0.5
        root = (1 - share) / math.sqrt(in_hand + low.total) + share / math.sqrt(in_hand + high.total)
        return int(min(max(round(root**-2 - in_hand), low.total + 1), high.total - 1, most))

    def narrow(self, total: int, outcomes: Sequence[Outcome]) -> None:
        """Record whether `total` further values were enough, by moving one end of the search's bracket.

        `outcomes` has a result for each split between stresses and strengths in `stress_shares`. If any split
        meets the requirement, the best one's counts are kept, and the splits that failed are dropped.
        """
        results = {
            share: result
            for share, result in zip(self.stress_shares, outcomes, strict=True)
            if not isinstance(result, Refusal)
        }
        shortfalls = {
            share: _shortfall(result, result.interval.failure_upper) for share, result in results.items()
        }
        trial = _Trial(total, min(shortfalls.values(), default=math.inf))
        passed = [share for share, result in results.items() if bound_suffices(result)]
        if not passed:
            self.too_few = trial
            return
        result, before = results[min(passed, key=shortfalls.__getitem__)], self.finding.result
        stress, strength = (
            getattr(result, side).n - getattr(before, side).n
            if can_extend(getattr(self.finding.request, side))
            else None
            for side in SIDE_NAMES
        )
        self.enough, self.best, self.stress_shares = trial, (stress, strength), passed


def further_values_needed(findings: Sequence[Finding]) -> list[Counts]:
    """Return, for each row, how many more stresses and strengths give about an even chance of `met`.

    Each item is (further stresses, further strengths). A count is None for a side that cannot be extended,
    and both are None if more data are unlikely to help. All the searches advance together, so each step is
    one batch of intervals.
    """
    searches = list(map(_start, findings))
    while steps := [(search, total) for search in searches if (total := search.next_total())]:
        requests = [
            _extended_request(search.finding, total, share)
            for search, total in with_checkpoints(steps)
            for share in search.stress_shares
        ]
        outcomes = iter(batch_work(requests).result())
        for search, total in steps:
            search.narrow(total, [next(outcomes) for _ in search.stress_shares])
    return [search.best for search in searches]


def _start(finding: Finding) -> _Search:
    """Return the initial state of the search for how many further values one row needs.

    If the point estimate itself misses the requirement, more data cannot help and the search ends at once.
    """
    request, result = finding.request, finding.result
    shares = [
        share for share, sample in ((1.0, request.stress), (0.0, request.strength)) if can_extend(sample)
    ]
    endless = _Trial(math.inf, _shortfall(result, result.failure_probability))
    # With no failure, the figure given for the estimate is a bound, and more specimens improve it.
    if endless.shortfall >= 0 and result.standard_error is not None:
        shares = []
    now = _Trial(0, _shortfall(result, result.interval.failure_upper))
    return _Search(finding, [*shares, 0.5] if len(shares) == 2 else shares, now, endless)


def _shortfall(result: IntervalResult, failure: float) -> float:
    """Return ln(`failure` / the failure probability that the result's requirement allows)."""
    assert result.decision is not None
    index = result.decision.requirement_index
    allowed = math.log1p(-result.decision.requirement) if index is None else float(special.log_ndtr(-index))
    return math.log(max(failure, 1e-300)) - allowed


def _extended_request(finding: Finding, total: int, stress_share: float) -> IntervalRequest:
    """Return the row's request with `total` typical further values added to its samples.

    The fraction `stress_share` of the values are stresses, and the rest are strengths.
    """
    stresses = round(total * stress_share)
    fit_holds = all(warning.code != "heavy_tail" for warning in finding.warnings)
    sides = {
        side: extended(
            getattr(finding.request, side), getattr(finding.result, side), count, fit_holds=fit_holds
        )
        for side, count in zip(SIDE_NAMES, (stresses, total - stresses), strict=True)
        if count
    }
    return finding.request.model_copy(update={str(side): sample for side, sample in sides.items()})
