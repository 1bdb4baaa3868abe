"""Compares our fits and allowables with the published answers for public data sets."""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import ssr_engine as ssr
from validation.service import Json

_ONE: Json = {"design": "known", "distribution": {"family": "constant", "value": 1}}


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def _fit(sample: Json, family: str) -> ssr.EstimateResult:
    return ssr.estimate(
        ssr.parse(ssr.EstimateRequest, {"stress": _ONE, "strength": sample, "family": family})
    )


def _basis(sample: Json, family: str, requirement: float) -> float:
    body = {"strength": sample, "family": family, "requirement": requirement}
    return ssr.allowable(ssr.parse(ssr.AllowableRequest, body)).allowable


def comparisons(folder: Path) -> Iterator[str]:
    ends = ("lower", "low"), ("upper", "high")
    cracks = [
        {"count": int(row["count"])} | {field: float(row[name]) for name, field in ends if row[name]}
        for row in _rows(folder / "nelson_cracks.csv")
    ]
    yield f"Cracks: {_fit({'ranges': cracks}, 'weibull').strength.parameters}; published 1.485367, 71.69041"
    levels = {"values": [float(row["SeaLevel"]) for row in _rows(folder / "portpirie.csv")]}
    yield f"Sea levels: {_fit(levels, 'gumbel').strength.parameters}; published 3.86944, 0.194889"

    plain = {"values": [float(row["strength"]) for row in _rows(folder / "stat17_n18.csv")]}
    printed = {"normal": (129.287, 120.336), "lognormal": (129.664, 121.710), "weibull": (125.441, 109.150)}
    for family, figures in printed.items():
        ours = ", ".join(f"{_basis(plain, family, share):.3f}" for share in (0.9, 0.99))
        yield f"B- and A-basis, {family}: {ours}; STAT-17 prints {figures}"

    wet = [row for row in _rows(folder / "cmh17_batches.csv") if row["condition"] == "ETW2"]
    pooled = {"values": [float(row["strength"]) for row in wet]}
    batches = pooled | {"lots": [row["batch"] for row in wet]}
    for family in ("normal", "weibull", "auto"):
        apart, together = (_basis(sample, family, 0.9) for sample in (batches, pooled))
        yield f"ETW2 B-basis, {family}: {apart:.1f}, and pooled {together:.1f}"
    yield f"  {_fit(batches, 'normal').strength.lots}; the handbook gives 63.2, and pooled 87.7"

    table = np.loadtxt(folder / "nist_VANGEL34.DAT", skiprows=25)
    for form, name in enumerate(("prepreg", "towpreg"), 1):
        own = table[table[:, 1] == form]
        sample = {"values": own[:, 0].tolist(), "lots": own[:, 3].astype(int).tolist()}
        yield f"Graphite-epoxy {name}: {_fit(sample, 'normal').strength.lots}"


def _with_conditions(path: Path, values: str, at: Json) -> Json:
    """Return a file's sample, with the conditions that `at` names. They are numbers where `at` has one."""
    rows = _rows(path)
    conditions = {
        name: [row[name] if isinstance(service, str) else float(row[name]) for row in rows]
        for name, service in at.items()
    }
    return {"values": [float(row[values]) for row in rows], "conditions": conditions, "at": at}


def with_conditions(folder: Path) -> Iterator[str]:
    """Yield our answers for data from several test conditions, each beside the known one."""
    environments = {
        "CTD": (93.635, 86.193),
        "RTD": (87.296, 79.862),
        "ETW": (54.327, 46.841),
        "ETW2": (47.077, 39.652),
    }
    for name, known in environments.items():
        sample = _with_conditions(folder / "cmh17_conditions.csv", "strength", {"condition": name})
        ours = ", ".join(f"{_basis(sample, 'normal', requirement):.3f}" for requirement in (0.9, 0.99))
        yield f"B- and A-basis at {name}: {ours}; by the noncentral t {known}"
    for degrees, basis in {-75: 1025.15, 75: 845.05, 200: 673.39}.items():
        sample = _with_conditions(folder / "nist_vangel32.csv", "strength_mpa", {"temperature_f": degrees})
        yield f"B-basis at {degrees} °F: {_basis(sample, 'normal', 0.9):.2f}; by the noncentral t {basis}"

    fibres = _with_conditions(folder / "carbon_fibre_gauges.csv", "strength_gpa", {"gauge_mm": 1})
    fit = _fit(fibres | {"transforms": {"gauge_mm": "log"}}, "weibull").strength
    assert fit.effects
    yield (
        f"Fibres: ln scale = {np.log(fit.parameters['scale']):.6f} {fit.effects[0].coefficient:+.6f}·ln(mm), "
        f"shape {fit.parameters['shape']:.6f}; survreg gives 1.629126, -0.198193 and 5.318975"
    )
    insulation = _with_conditions(folder / "nelson_breakdown.csv", "kv", {"weeks": 32, "celsius": 250})
    for family in ("normal", "weibull", "auto"):
        codes = [each.code for each in _fit(insulation, family).warnings if each.severity == "serious"]
        yield f"Breakdown voltages, linear in age and heat, {family}: serious warnings {codes}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the data sets, which are not shipped")
    data = parser.parse_args().data
    print(*comparisons(data), *with_conditions(data), sep="\n")
