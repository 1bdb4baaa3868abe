"""Monte-Carlo studies."""

import bisect
import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, cast

from scipy import special

from ssr_engine.analysis.interval_results import withheld
from ssr_engine.arrays import Floats
from ssr_engine.errors import InvalidRequest
from ssr_engine.operations.study.summaries import summarise_estimator, summarise_interval
from ssr_engine.prepare.scenarios import experiment
from ssr_engine.schemas.parsing import as_request
from ssr_engine.schemas.studies import ScenarioResult, StudyRequest, StudyResult
from ssr_engine.stats.model.drawing import stream
from ssr_engine.stats.simulation.runs import Experiment
from ssr_engine.version import __version__
from ssr_engine.work import CHUNK_SECONDS, UNLIMITED, Limits, Part, Work


def study(request: StudyRequest | Mapping[str, Any]) -> StudyResult:
    """Simulate samples, to measure estimators and intervals. Raises a `Refusal` that names its cause.

    >>> import ssr_engine
    >>> side = {"distribution": {"family": "weibull", "shape": 8, "scale": 100}, "n": 10}
    >>> scenario = {"name": "equal sides", "stress": side, "strength": side}
    >>> result = ssr_engine.study({"scenarios": [scenario], "runs": 200, "seed": 1})
    >>> round(result.scenarios[0].true_reliability, 6)
    0.5
    """
    return study_work(as_request(StudyRequest, request)).result()


def study_work(request: StudyRequest, limits: Limits = UNLIMITED) -> Work[StudyResult]:
    """Check a study, and return the work of simulating its scenarios in chunks."""
    baselines = _baselines(request)
    seed = cast(int, request.seeded().seed)

    @lru_cache(maxsize=1)  # designs can be large, so only one is kept
    def scenario(position: int) -> Experiment:
        return experiment(request, position, limits)

    seconds, starts = 0.0, [0]
    for position in range(len(request.scenarios)):
        seconds += scenario(position).seconds(request.runs)
        own = request.runs * scenario(position).pace_per_run
        limits.afford(seconds, at_least=position + 1 < len(request.scenarios))
        starts.append(starts[-1] + min(request.runs, math.ceil(own / CHUNK_SECONDS)))

    def run(chunk: int) -> Part:
        position = bisect.bisect_right(starts, chunk) - 1
        index, count = chunk - starts[position], starts[position + 1] - starts[position]
        runs = request.runs * (index + 1) // count - request.runs * index // count
        samples, resamples = (stream(seed, position, index, use) for use in (0, 1))
        errors, intervals = scenario(position).simulate(runs, samples, resamples, withheld)
        return {"errors": errors, "intervals": intervals}

    def combine(parts: Iterable[Part]) -> StudyResult:
        totals: dict[int, Part] = {}
        for chunk, part in enumerate(parts):
            total = totals.setdefault(bisect.bisect_right(starts, chunk) - 1, {})
            for name, sums in part.items():
                total[name] = total.get(name, 0.0) + sums
        errors = {position: list(total["errors"]) for position, total in totals.items()}
        results = [
            _summarise(
                request,
                position,
                scenario(position),
                errors[position],
                errors.get(baselines[position]),
                total,
            )
            for position, total in totals.items()
        ]
        return StudyResult(seed=seed, runs=request.runs, scenarios=results, engine_version=__version__)

    return Work(seconds, starts[-1], run, combine)


def _baselines(request: StudyRequest) -> list[int]:
    """Return the position of each scenario's baseline, or −1. Refuses repeated and unknown names."""
    if not (request.estimators or request.intervals):
        raise InvalidRequest("There is nothing to measure. Name an estimator or an interval.", "/estimators")
    positions: dict[str | None, int] = {None: -1}
    for position, scenario in enumerate(request.scenarios):
        if positions.setdefault(scenario.name, position) != position:
            raise InvalidRequest("Another scenario has this name. Rename one.", f"/scenarios/{position}/name")
    for position, scenario in enumerate(request.scenarios):
        if scenario.baseline not in positions:
            raise InvalidRequest(
                "No scenario has this name. Name one in this study, or remove baseline.",
                f"/scenarios/{position}/baseline",
            )
    return [positions[scenario.baseline] for scenario in request.scenarios]


def _summarise(
    request: StudyRequest,
    position: int,
    built: Experiment,
    errors: list[Floats],
    baseline: list[Floats] | None,
    total: Part,
) -> ScenarioResult:
    """Return one scenario's result, from the sums accumulated over its simulated runs.

    `errors` and `baseline` hold each estimator's sums of errors, in this scenario and in its baseline.
    `total["intervals"]` holds each interval method's sums.
    """
    return ScenarioResult(
        name=request.scenarios[position].name,
        true_reliability=float(special.expit(built.true_logit[0])),
        true_failure_probability=float(special.expit(-built.true_logit[0])),
        estimators=[
            summarise_estimator(
                built, estimator, request.runs, errors[row], baseline[row] if baseline else None
            )
            for row, estimator in enumerate(built.estimators)
        ],
        intervals=[
            summarise_interval(built, spec, request.runs, sums)
            for spec, sums in zip(built.specs, total["intervals"], strict=True)
        ],
    )
