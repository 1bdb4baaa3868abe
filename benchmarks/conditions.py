"""An interval with test conditions, against one on as many values without them, in CPU time."""

import itertools
import sys
import time
from typing import Any

import numpy as np

import ssr_engine as ssr

MOST_TIMES = 3.0
_SECONDS = 0.4


def _requests(family: str, n: int, other: str, *, stopped: bool) -> list[ssr.IntervalRequest]:
    """Return a request whose strengths have two conditions, and one with the same scatter and none."""
    rng = np.random.default_rng(n)
    celsius, wet = np.resize([20.0, 50.0, 80.0], n), np.arange(n) % 2
    in_service = 100 * rng.weibull(15, n)
    stress: dict[str, Any] = {"design": "known", "distribution": {"family": "constant", "value": 60}}
    if other == "a sample":
        stress = {"values": (45 * rng.weibull(15, 30)).tolist()}
    conditions = {
        "conditions": {"celsius": celsius.tolist(), "state": np.where(wet, "wet", "dry").tolist()},
        "at": {"celsius": 70, "state": "wet"},
    }
    tested = in_service * np.exp(0.001 * (70 - celsius) + 0.04 * (1 - wet))
    requests = []
    for values, fields in ((tested, conditions), (in_service, {})):
        stop = np.quantile(values, 0.75) if stopped else np.inf
        strength = {"values": np.minimum(values, stop).tolist(), "censored": (values > stop).tolist()}
        body = {"stress": stress, "strength": strength | fields, "family": family, "side": "lower"}
        requests.append(ssr.parse(ssr.IntervalRequest, body))
    return requests


def _milliseconds(requests: list[ssr.IntervalRequest]) -> list[float]:
    """Return the median CPU time of each request. They take turns, so that both meet the same machine."""
    times: list[list[float]] = [[] for _ in requests]
    while len(times[0]) < 4 or sum(times[0]) < _SECONDS:
        for request, taken in zip(requests, times, strict=True):
            started = time.process_time()
            ssr.interval(request)
            taken.append(time.process_time() - started)
    return [1000 * float(np.median(taken[1:])) for taken in times]


def main() -> int:
    ratios = []
    sizes = ((30, False), (200, False), (200, True))
    for family, other, (n, stopped) in itertools.product(
        ("weibull", "normal", "auto"), ("a constant", "a sample"), sizes
    ):
        with_conditions, without = _milliseconds(_requests(family, n, other, stopped=stopped))
        ratios.append(with_conditions / without)
        name = f"{family}, {n} values{' with run-outs' * stopped}, against {other}"
        print(f"{name:58}{with_conditions:6.1f} ms against {without:5.1f}: {ratios[-1]:.1f} times")
    print(f"The largest ratio is {max(ratios):.1f} (at most {MOST_TIMES:g})")
    return 0 if max(ratios) <= MOST_TIMES else 1


if __name__ == "__main__":
    sys.exit(main())
