"""The smallest test of any analysis, from simulated verdicts on a grid of sizes.

Each size of the grid is simulated without regard to the others, so all can run at once, and stops as soon as
its power is clearly off the aim. A local line through the tallies then gives the power at every size. Nothing
assumes that the power rises with the size: a count of survivors has a sawtooth.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ssr_engine.arrays import Floats
from ssr_engine.stats.simulation.power import Power

Trial = Callable[[int, int], int]
"""Simulates so many runs at a size, and counts the `met` verdicts."""

RUNS, FIRST_RUNS = 300, 20
"""The most runs of one size of the grid, and the fewest."""
NEAR = 14
"""About how many sizes of the grid are near enough to the aim to need all their runs."""

_STEP = 0.05
# An end of the grid has neighbours on one side only, so it is simulated this many times.
_END_REPEATS = 3
# A size is left once its tally is e^4 times as likely under its own rate as under the aim.
_CLEAR = 4.0
# The kernel's standard deviation in ln(size): where the power is smooth, and where it moves in steps.
_WIDE, _NARROW = 0.15, 0.002
# The standard error to reach at the answer, and at a size that is far short of the aim in any case.
_ERROR, _ERROR_IF_SHORT = 0.008, 0.02


@dataclass(frozen=True)
class Search:
    aim: float
    sizes: range
    """The sizes allowed."""
    smooth: bool
    thinning: int = 1
    """3 leaves a third as many sizes in the grid, for costly runs. `settle` then adds runs where they
    matter."""

    def grid(self) -> list[int]:
        """Return the sample sizes to simulate, evenly spaced in ln(size).

        Small sizes repeat because of rounding. Unless the grid is thinned, its two ends are repeated on
        purpose.
        """
        least, most = self.sizes[0], self.sizes[-1]
        inner = np.exp(np.arange(math.log(least), math.log(most), _STEP * self.thinning)[1:])
        repeats = _END_REPEATS // self.thinning
        return [least] * repeats + list(map(round, inner.tolist())) + [most] * repeats

    def screen(self, size: int, trial: Trial, most_runs: int) -> Floats:
        """Simulate one sample size until its power clearly differs from the aim, up to `most_runs` runs.

        The result is an array of the size, the number of runs, and the number of `met` verdicts.
        """
        runs = met = 0
        while more := min(max(FIRST_RUNS, runs), most_runs - runs):
            runs, met = runs + more, met + trial(size, more)
            evidence = special.rel_entr([met, runs - met], [runs * self.aim, runs * (1 - self.aim)]).sum()
            if evidence > _CLEAR:
                break
        return np.array([size, runs, met], dtype=float)

    def settle(self, tallies: Floats, trial: Trial, spare_runs: Callable[[int], int]) -> Power:
        """Return the smallest sample size with the power aimed at, simulating until that power is known well.

        Each row of `tallies` has a size, its runs so far and its `met` verdicts. If no size has the power,
        the largest is returned. `spare_runs` says how many more runs a size may have, and is asked before
        each batch; the search ends early when it gives 0.
        """
        while True:
            found = self.smallest(tallies)
            far_short = found.value + 3 * found.error < self.aim
            if found.error <= (_ERROR_IF_SHORT if far_short else _ERROR):
                return found
            if not (runs := spare_runs(found.size)):
                tried = int(tallies[tallies[:, 0] >= found.size, 0].min())
                return found if math.isfinite(found.error) else self.power(tallies, tried)
            tallies = np.vstack([tallies, [found.size, runs, trial(found.size, runs)]])

    def smallest(self, tallies: Floats) -> Power:
        """Return the smallest size whose estimated power reaches the aim, or else the largest size.

        Each row of `tallies` has a size, its number of runs and its number of `met` verdicts.
        """
        for size in self.sizes:
            if (found := self.power(tallies, size)).value >= self.aim:
                break
        return found

    def power(self, tallies: Floats, size: int) -> Power:
        """Estimate the power at one size, by a kernel-weighted regression on the simulations of nearby sizes.

        Each row of `tallies` has a size, its number of runs and its number of `met` verdicts. If no nearby
        size has been simulated, the result has the rate of the next size above, and an infinite standard
        error.
        """
        sizes, runs, met = tallies.T
        x = np.log(sizes / size) / (_WIDE if self.smooth else _NARROW)
        kernel = np.exp(-x * x / 2)
        total = float(kernel @ runs)
        if total < 1:
            # Nothing has been tried near here, so the next size above stands in until something is.
            above = sizes == sizes[sizes > size].min()
            return Power(size, float(met[above].sum() / runs[above].sum()), math.inf)
        weights = kernel / total
        if self.smooth:
            centre = weights @ (runs * x)
            # The constant keeps the line level where one size has all the weight.
            weights *= 1 - centre * (x - centre) / (weights @ (runs * (x - centre) ** 2) + 1e-3)
        value = float(np.clip(weights @ met, 0.0, 1.0))
        worth = 1 / float(weights**2 @ runs)
        # Agresti and Coull's share, so that a few runs that all agree do not pass for certainty.
        share = (value * worth + 2) / (worth + 4)
        return Power(size, value, math.sqrt(share * (1 - share) / worth))
