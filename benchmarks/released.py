"""The time of requests that use nothing new, as a ratio to that of a released commit in the same run."""

from benchmarks import peers  # isort: skip

import importlib
import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.engine import BOOTSTRAP, RSS, SRS

RELEASE = "9f8b016"
SECONDS = 6
MOST = 1.1


def engine_at(folder: Path) -> Any:
    """Another copy of the engine, beside those already loaded."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "ssr_engine"]:
        del sys.modules[name]
    sys.path.insert(0, str(folder))
    try:
        return importlib.import_module("ssr_engine")
    finally:
        sys.path.pop(0)


def works(ssr: Any) -> dict[str, Callable[[], object]]:
    def interval(body: dict[str, Any]) -> Callable[[], object]:
        return partial(ssr.interval, ssr.parse(ssr.IntervalRequest, body))

    rng = np.random.default_rng(1)
    large = {
        name: {"values": (scale * rng.weibull(3, 100_000)).tolist()}
        for name, scale in (("stress", 1), ("strength", 2))
    }
    side = {"n": 21, "distribution": {"family": "weibull", "shape": 5, "scale": 2.5}}
    study = {
        "runs": 200,
        "seed": 1,
        "intervals": [{}],
        "scenarios": [{"name": "a", "stress": side, "strength": side}],
    }
    return {
        "An estimate": partial(ssr.estimate, ssr.parse(ssr.EstimateRequest, SRS)),
        "The default interval, SRS": interval(SRS),
        "The default interval, RSS": interval(RSS),
        "Separate shapes": interval(RSS | {"common_shape": False}),
        "A bootstrap": interval(SRS | BOOTSTRAP),
        "An interval on 100,000 values a side": interval(large),
        "A study": partial(ssr.study, ssr.parse(ssr.StudyRequest, study)),
    }


def main() -> int:
    root = Path(__file__).parents[1]
    archive = subprocess.run(["git", "archive", RELEASE, "ssr_engine"], cwd=root, capture_output=True)
    if archive.returncode:
        print(f"This checkout lacks commit {RELEASE}, so nothing is compared.")
        return 0
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        then, now = works(engine_at(Path(folder))), works(engine_at(root))
    measured = {name: peers.in_turns(then[name], now[name], SECONDS) for name in now}
    for name, (took, ratio) in measured.items():
        print(f"{name}: {took * 1e3:.2f} ms, {ratio:.2f} times the release's")
    return any(ratio > MOST for _, ratio in measured.values())


if __name__ == "__main__":
    sys.exit(main())
