"""A clean CSV of a million rows through /v1/samples, against numpy.loadtxt on the same file."""

from benchmarks import peers  # isort: skip

import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from ssr_engine.tables import FileOptions, read_samples

MOST_RATIO = 4
ROWS = 1_000_000
REPEATS = 3


def tables(folder: Path) -> Iterator[tuple[str, Path]]:
    rng = np.random.default_rng(1)
    values = np.column_stack([rng.normal(250, 20, ROWS), 400 * rng.weibull(12, ROWS)])
    for name, form in (("Two decimals", "%.2f"), ("Every digit", "%.17g")):
        np.savetxt(folder / "table.csv", values, form, ",", header="stress,strength", comments="")
        yield name, folder / "table.csv"


def main() -> int:
    settings, worst = Settings(), 0.0
    limits = {"most_bytes": settings.max_body_bytes, "most_values": settings.max_values}
    with (
        tempfile.TemporaryDirectory() as folder,
        TestClient(create_app(settings), base_url="http://127.0.0.1") as client,
    ):
        for name, path in tables(Path(folder)):
            content = path.read_bytes()
            load = partial(np.loadtxt, path, delimiter=",", skiprows=1)
            post = partial(client.post, "/v1/samples", content=content)
            if post().json()["strength"]["values"] != load()[:, 1].tolist():
                sys.exit("The route and numpy.loadtxt read different values.")
            read = partial(read_samples, content, FileOptions(), **limits)
            # In turns, so that a change in the machine's speed meets all three.
            turns = [[peers.fastest(work, 1) for work in (load, read, post)] for _ in range(REPEATS)]
            peer, reader, route = np.min(turns, axis=0)
            print(
                f"{name}, {len(content) / 1e6:.0f} MB: numpy.loadtxt {peer:.2f} s of CPU; the reader "
                f"{reader / peer:.1f} times that; the route, with its JSON, {route / peer:.1f} times "
                f"(at most {MOST_RATIO})"
            )
            worst = max(worst, route / peer)
    return 0 if worst <= MOST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
