"""Records of loads: a 100-year level against R's `evd`, and ten million rows against `numpy.loadtxt`.

The first needs Debian's `r-cran-evd`. It uses a simulated record of 48 years of daily values, unless a CSV
file of days and values is named, with the threshold that `evd` is to use.
"""

from benchmarks import peers  # isort: skip

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import ssr_engine as ssr

ROWS = 10_000_000
MOST_RATIO, MOST_BYTES = 3, 1e9
YEAR = 365.25


def against_evd(path: Path, threshold: float) -> bool:
    """Print the time of a daily record's 100-year limit over that of `evd`, and return whether it is less."""
    days, values = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True).tolist()
    body = {"stress": {"design": "series", "values": values, "times": days}, "life": YEAR}
    request = ssr.parse(ssr.AllowableRequest, body | {"requirement": 0.99, "confidence": 0.975})
    ours = partial(ssr.allowable, request)
    command = ["Rscript", str(Path(__file__).with_name("evd.R")), str(path), str(threshold)]
    before = peers.fastest(ours, 10)
    try:
        peer, level, limit = map(float, subprocess.check_output(command, text=True).split())
    except (OSError, subprocess.CalledProcessError):
        print("R with the evd package is absent (Debian: r-cran-evd), so its ratio is not measured.")
        return True
    took, found = min(before, peers.fastest(ours, 10)), ours()
    print(
        f"The 100-year level of {len(values):,} days: {took * 1e3:.0f} ms, {took / peer:.2f} times evd's "
        f"time (at most 1). Ours is {found.estimate:.1f}, at most {found.allowable:.1f}; evd's is "
        f"{level:.1f}, at most {limit:.1f}"
    )
    return took <= peer


def _write_log(path: Path, *, dated: bool) -> None:
    """Write a logger's file with a value every ten seconds, and with its time if `dated`."""
    generator = np.random.default_rng(1)
    with path.open("w") as file:
        file.write("time,stress\n" if dated else "stress\n")
        for start in range(0, ROWS, 100_000):
            cells = [f"{value:.3f}" for value in generator.gumbel(100, 10, 100_000).tolist()]
            if dated:
                times = np.datetime64("2020-01-01T00:00:00") + 10 * np.arange(start, start + len(cells))
                cells = list(map(",".join, zip(times.astype(str).tolist(), cells, strict=True)))
            file.write("\n".join(cells) + "\n")


def _measured(command: list[str], cache: Path) -> tuple[float, float]:
    """Run a check, and return its CPU seconds and the most bytes of memory that it held."""
    # An installed program has its bytecode, so this one gets a cache, which its first run fills.
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(cache)}
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=env)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        sys.exit("The check gave no answer.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024.0


def long_record(path: Path, *, dated: bool) -> bool:
    """Print the command's time and memory on ten million rows, and return whether both are within bounds."""
    _write_log(path, dated=dated)
    command = [str(Path(sys.executable).with_name("ssr")), "check", str(path), "--life=20y"]
    command += ["--known-strength=900", "--requirement=0.99"]
    command += ["--time-column=time" if dated else "--stress-step=10s"]
    # Each is run several times in a row, since a virtual machine is slow to hand out memory the first time.
    peer = peers.fastest(partial(np.loadtxt, path, delimiter=",", skiprows=1, usecols=int(dated)), 4)
    took, memory = np.min([_measured(command, path.parent) for _ in range(5)], axis=0)
    print(
        f"{ROWS:,} rows {'with' if dated else 'without'} times, {path.stat().st_size / 1e6:.0f} MB: "
        f"{took:.1f} s, {took / peer:.1f} times numpy.loadtxt on the values (at most {MOST_RATIO}), in "
        f"{memory / 1e6:.0f} MB"
    )
    return bool(took <= MOST_RATIO * peer and memory < MOST_BYTES)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("daily", nargs="?", type=Path, help="a CSV file of days and values")
    parser.add_argument("--threshold", type=float, default=30.0, help="evd's threshold (default: 30)")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "record.csv"
        rain = 60 * np.random.default_rng(1).pareto(10, 17_531)
        np.savetxt(path, np.column_stack([np.arange(len(rain)), rain]), "%.1f", ",", header="day,value")
        within = [against_evd(args.daily or path, args.threshold)]
        within += [long_record(path, dated=dated) for dated in (False, True)]
    return int(not all(within))


if __name__ == "__main__":
    sys.exit(main())
