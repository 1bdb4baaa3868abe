"""Plans for any analysis, by simulating it on samples from the believed distributions."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ssr_engine.analysis.interval_results import withheld
from ssr_engine.arrays import Floats
from ssr_engine.caching import cached_property
from ssr_engine.errors import InvalidRequest, NotEstimable
from ssr_engine.operations.plan import answers
from ssr_engine.operations.plan.requests import believed_logit, planned_experiment
from ssr_engine.prepare.requirements import Requirement
from ssr_engine.prepare.samples import check_size
from ssr_engine.schemas.plans import PlannedDesign, PlanRequest, PlanResult, SizedDesign
from ssr_engine.stats.inference.auto.heavy.peaks import FEWEST_SPECIMENS
from ssr_engine.stats.model.drawing import stream
from ssr_engine.stats.simulation.runs import Experiment, IntervalSum
from ssr_engine.stats.simulation.search import FIRST_RUNS, NEAR, RUNS, Search, Trial
from ssr_engine.version import __version__
from ssr_engine.work import Limits, Part, Work

_MOST_POWER = 0.99
# Only ranked sets of thousands of values come near these. The power's standard error then shows it.
_CHUNK_SECONDS, _SETTLING_SECONDS = 10.0, 40.0
# What a batch of runs costs besides its runs.
_BATCH_SECONDS = 0.02


@dataclass(frozen=True)
class _Sizing:
    """The search for one design's sample size. A size counts cycles if the design is ranked, else values."""

    request: PlanRequest
    planned: PlannedDesign

    @property
    def cycle(self) -> int:
        """The number of specimens in one cycle of the design, which is 1 for a simple sample."""
        return self.planned.set_size or 1

    def at(self, size: int) -> Experiment:
        """Return the experiment to simulate, with this many cycles a side."""
        return planned_experiment(self.request, self.planned, size)

    @cached_property
    def search(self) -> Search:
        """The search for the smallest number of cycles that has the wanted power."""
        # One value cannot show a spread, and a heavy tail needs more.
        sizes = (1, 2, math.ceil(FEWEST_SPECIMENS / self.cycle))
        least = next((size for size in sizes if self._can_analyse(size)), 2)
        data, stop = self.at(least).template, self.request.max_n // self.cycle + 1
        if least >= stop:
            raise InvalidRequest(
                f"This analysis needs at least {least * self.cycle} values a side. Raise max_n.", "/max_n"
            )
        return Search(self.request.power, range(least, stop), data.parametric, thinning=3 if data.auto else 1)

    def _can_analyse(self, size: int) -> bool:
        """Return whether the analysis accepts samples of this many cycles."""
        try:
            self.at(size)
        except NotEstimable:
            return False
        return True

    @cached_property
    def _costs(self) -> tuple[Floats, list[float]]:
        """Up to three sample sizes that span the search, and the estimated CPU seconds of one run at each."""
        sizes = np.unique(np.geomspace(self.search.sizes[0], self.search.sizes[-1], 3).round())
        return sizes, [self.at(int(size)).seconds_per_run for size in sizes]

    def seconds(self, size: int, runs: int) -> float:
        """Return the estimated CPU time of so many runs at this size."""
        return _BATCH_SECONDS + runs * float(np.interp(size, *self._costs))

    def runs(self, size: int) -> int:
        """Return how many simulated tests of this sample size fit in the time allowed for a chunk of work."""
        return int(np.clip(RUNS * _CHUNK_SECONDS / self.seconds(size, RUNS), FIRST_RUNS, RUNS))

    @property
    def total_seconds(self) -> float:
        """The estimated CPU seconds of the whole search for this design's sample size.

        The size that will be found is not yet known, so the middle of the grid of sizes stands in for it.
        """
        grid = self.search.grid()
        middle = grid[len(grid) // 2]
        screening = sum(self.seconds(size, FIRST_RUNS) for size in grid)
        return screening + NEAR * self.seconds(middle, self.runs(middle))

    def trial(self, rng: np.random.Generator) -> Trial:
        """Return a function of (size, runs) that simulates that many tests and counts the `met` verdicts."""
        # A run that gives no bound shows nothing, so it counts against the power.
        return lambda size, runs: int(self.at(size).simulate(runs, rng, rng, withheld)[1][0, IntervalSum.MET])

    def sized(self, tallies: Floats, required: Requirement, rng: np.random.Generator) -> SizedDesign:
        """Find the smallest size with the requested power, simulating more as needed, and return its plan.

        `tallies` has a row for each batch simulated so far: its size, its runs, and how many of them were
        `met`.
        """
        search, left = self.search, _SETTLING_SECONDS / max(1, len(self.request.designs) / 4)

        def spare_runs(size: int) -> int:
            nonlocal left
            left -= self.seconds(size, self.runs(size))
            return self.runs(size) if left > 0 else 0

        found = search.settle(tallies, self.trial(rng), spare_runs)
        return answers.sized_design(self.request, self.planned, required, found)


def simulated_work(
    request: PlanRequest, required: Requirement, seed: int, limits: Limits
) -> Work[PlanResult]:
    """Return the work of a plan that simulates each design at many sample sizes."""
    believed = believed_logit(request, required)
    if request.power > _MOST_POWER:
        raise InvalidRequest(
            f"A simulated plan cannot tell powers above {_MOST_POWER} apart. Lower power.", "/power"
        )
    check_size(request.max_n, 1, "/max_n", limits)
    sizings = [_Sizing(request, planned) for planned in request.designs]
    chunks = [(position, size) for position, each in enumerate(sizings) for size in each.search.grid()]
    # Costly sizes lie together, so in order the progress would stall at them.
    chunks = [chunks[index] for index in stream(0).permutation(len(chunks))]

    def run(chunk: int) -> Part:
        position, size = chunks[chunk]
        sizing = sizings[position]
        return {"tally": sizing.search.screen(size, sizing.trial(stream(seed, 0, chunk)), sizing.runs(size))}

    def combine(parts: Iterable[Part]) -> PlanResult:
        tallies = np.array([part["tally"] for part in parts])
        owners = np.array([position for position, _ in chunks])
        data = sizings[0].at(max(2, sizings[0].search.sizes[0])).template
        return PlanResult(
            seed=seed,
            designs=[
                sizing.sized(tallies[owners == position], required, stream(seed, 1, position))
                for position, sizing in enumerate(sizings)
            ],
            **answers.believed_fields(believed),
            assumptions=answers.simulated_assumptions(request, data, believed),
            warnings=answers.model_cautions(request, data),
            engine_version=__version__,
        )

    return Work(limits.afford(sum(each.total_seconds for each in sizings)), len(chunks), run, combine)
