"""How many further values would give an inconclusive row about an even chance of `met`.

The samples in hand are extended by typical further values, and the bound is found again. Real further values
are as likely to be better as worse, so the size at which that bound first suffices gives about an even
chance. `validation.advice` measures it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ssr_engine.analysis.verdict import decide
from ssr_engine.errors import Refusal
from ssr_engine.operations.batch import Outcome, batch_work
from ssr_engine.operations.check.bounds import Finding
from ssr_engine.operations.check.typical_values import can_extend, extended
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.stats.model.data import SIDE_NAMES

Counts = tuple[int | None, int | None]
"""Further stresses and further strengths. None for a side that cannot grow."""

# Beyond ten times the values in hand, or these many if that is more, further data are unlikely to help.
_FEWEST_TRIED, _MOST_TRIED = 2000, 50_000
# The search ends when the count is known within this factor.
_PRECISION = 1.05


@dataclass
class _Search:
    """A bisection for one row, between a total that is too few and one that is enough."""

    finding: Finding
    stress_shares: list[float]
    """The ways of sharing the total that are still in the running: all stresses, half, or none."""
    too_few: int
    enough: int
    best: Counts = (None, None)

    @property
    def total(self) -> int:
        """The next total to try. The first is the largest."""
        if self.best == (None, None):
            return self.enough
        return max(round(math.sqrt(max(self.too_few, 1) * self.enough)), self.too_few + 1)

    @property
    def finished(self) -> bool:
        return self.enough <= max(self.too_few + 1, self.too_few * _PRECISION)

    def narrow(self, outcomes: Sequence[Outcome]) -> None:
        """Move one end of the bisection to `total`, given the outcome of each way of sharing it."""
        total, before = self.total, self.finding.result
        passed = [
            (result.interval.failure_upper, share, result)
            for share, result in zip(self.stress_shares, outcomes, strict=True)
            if not isinstance(result, Refusal)
            and result.decision
            and decide(result.interval, result.decision.requirement, result.decision.requirement_index)
            == "met"
        ]
        if not passed:
            self.too_few = total
            return
        _, _, result = min(passed, key=lambda item: item[0])
        stress, strength = (
            getattr(result, side).n - getattr(before, side).n
            if can_extend(getattr(self.finding.request, side))
            else None
            for side in SIDE_NAMES
        )
        self.enough, self.best, self.stress_shares = total, (stress, strength), [item[1] for item in passed]


def further_values_needed(findings: Sequence[Finding]) -> list[Counts]:
    """Return the fewest further values for each finding, or Nones if more data are unlikely to help.

    All the searches advance together, so each step is one batch of intervals.
    """
    searches = list(map(_start, findings))
    while running := [search for search in searches if search.stress_shares and not search.finished]:
        trials = [
            _trial(search.finding, search.total, share)
            for search in running
            for share in search.stress_shares
        ]
        outcomes = iter(batch_work(trials).result())
        for search in running:
            search.narrow([next(outcomes) for _ in search.stress_shares])
    return [search.best for search in searches]


def _start(finding: Finding) -> _Search:
    """Return a finding's search, which has nothing to try if the estimate itself falls short."""
    request, result = finding.request, finding.result
    assert result.decision is not None
    shares = [
        share for share, sample in ((1.0, request.stress), (0.0, request.strength)) if can_extend(sample)
    ]
    # With no failure, the figure given for the estimate is a bound, and more specimens raise it.
    if result.standard_error is not None and result.reliability < result.decision.requirement:
        shares = []
    most = min(max(10 * (result.stress.n + result.strength.n), _FEWEST_TRIED), _MOST_TRIED)
    return _Search(finding, [*shares, 0.5] if len(shares) == 2 else shares, 0, most)


def _trial(finding: Finding, total: int, stress_share: float) -> IntervalRequest:
    """Return the finding's request with `total` typical further values, shared between its sides."""
    stresses = round(total * stress_share)
    sides = {
        side: extended(getattr(finding.request, side), getattr(finding.result, side), count)
        for side, count in zip(SIDE_NAMES, (stresses, total - stresses), strict=True)
        if count
    }
    return finding.request.model_copy(update=sides)
