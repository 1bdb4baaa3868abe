"""The papers' four simulation tables: the studies that repeat them, and each printed figure's counterpart.

Running this module writes the studies to examples/studies.
"""

import csv
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from validation.service import Json

EXAMPLES = Path(__file__).parents[1] / "examples" / "studies"

Row = dict[str, str]

# Runs for the estimators and the direct intervals. The bootstraps cost more, and get fewer.
_RUNS = 20_000
_RANKED = ("rss", "erss", "mrss", "prss")


@dataclass(frozen=True)
class Cell:
    """One printed figure, and where a study's result has ours."""

    column: str
    printed: str
    paper_runs: int
    study: str
    scenario: str
    place: tuple[str, int, str]
    """The list in the scenario's result, the position in it, and the measure."""


@dataclass(frozen=True)
class Table:
    name: str
    scenarios: Callable[[Row], Iterator[tuple[str, Json]]]
    """The scenarios that a row needs, each with the name of its study."""
    studies: dict[str, Json]
    """Each study's other fields."""
    cells: Callable[[Row], Iterator[Cell]]

    def rows(self) -> list[Row]:
        with (Path(__file__).parent / "published" / f"{self.name}.csv").open(newline="") as file:
            return list(csv.DictReader(file))

    def requests(self, rows: list[Row]) -> dict[str, Json]:
        needed: dict[str, dict[str, Json]] = {}
        for row in rows:
            for study, scenario in self.scenarios(row):
                needed.setdefault(study, {})[scenario["name"]] = scenario
        return {
            study: {"seed": seed, **fields, "scenarios": list(needed[study].values())}
            for seed, (study, fields) in enumerate(self.studies.items(), 1)
            if study in needed
        }


def _name(row: Row, *columns: str) -> str:
    return " ".join(f"{column}={row[column]}" for column in columns)


def _weibull_scenario(row: Row, name: str, design: str, **more: Json) -> Json:
    """The papers' σ is the scale to the power of the shape."""
    shape, cycles = float(row.get("p", 1.5)), int(row["cycles"])
    scenario: Json = {"name": f"{design} {name}"}
    for side, sigma, size in (("stress", "sigma1", "m_x"), ("strength", "sigma2", "m_y")):
        set_size = int(row.get(size) or row["m"])
        truth = {"family": "weibull", "shape": shape, "scale": round(float(row[sigma]) ** (1 / shape), 9)}
        sizes: Json = {"design": design, "set_size": set_size, "n_cycles": cycles}
        if design == "srs":
            sizes = {"n": set_size * cycles}
        if design == "prss":
            sizes["percentile"] = 0.3  # The paper does not give it.
        scenario[side] = {"distribution": truth, **sizes, **more}
    return scenario


def _with_baseline(row: Row, name: str, designs: tuple[str, ...], **more: Json) -> Iterator[Json]:
    yield _weibull_scenario(row, name, "srs", **more)
    for design in designs:
        yield {"baseline": f"srs {name}"} | _weibull_scenario(row, name, design, **more)


def _paper_runs(row: Row) -> int:
    return 100_000 // (
        int(row["cycles"]) * min(int(row[name]) for name in ("m", "m_x", "m_y") if name in row)
    )


def _designs_name(row: Row) -> str:
    return _name(row, "p", "sigma2", "cycles", "m_x", "m_y")


def _designs_scenarios(row: Row) -> Iterator[tuple[str, Json]]:
    return (("modified_designs", each) for each in _with_baseline(row, _designs_name(row), _RANKED))


def _designs_cells(row: Row) -> Iterator[Cell]:
    for position, estimator in enumerate(("ml", "mml")):
        for design in _RANKED:
            column, place = f"re_{estimator}_{design}", ("estimators", position, "relative_efficiency")
            scenario = f"{design} {_designs_name(row)}"
            yield Cell(column, row[column], _paper_runs(row), "modified_designs", scenario, place)


def _censored_name(row: Row) -> str:
    return _name(row, "p", "sigma2", "cycles", "m", "censored")


def _censored_scenarios(row: Row) -> Iterator[tuple[str, Json]]:
    rule = {"type": "type2", "proportion": float(row["censored"])}
    return (("censored", each) for each in _with_baseline(row, _censored_name(row), ("rss",), censoring=rule))


def _censored_cells(row: Row) -> Iterator[Cell]:
    for position, estimator in enumerate(("ml", "mml")):
        for column, design, measure in (
            (f"bias_{estimator}_srs", "srs", "bias"),
            (f"bias_{estimator}_rss", "rss", "bias"),
            (f"re_{estimator}", "rss", "relative_efficiency"),
        ):
            scenario, place = f"{design} {_censored_name(row)}", ("estimators", position, measure)
            yield Cell(column, row[column], _paper_runs(row), "censored", scenario, place)


def _interval_cells(row: Row, label: str, study: str, scenario: str, position: int) -> Iterator[Cell]:
    for column, measure in (("coverage", "coverage"), ("mean_length", "mean_length_unclipped")):
        place = ("intervals", position, measure)
        yield Cell(f"{column} {label}", row[column], 1000, study, scenario, place)


_WEIBULL_INTERVALS = {
    "wald_ml": ("intervals_wald", 0),
    "wald_mml": ("intervals_wald", 1),
    "percentile_within_rank": ("intervals_within_rank", 0),
    "percentile_pooled": ("intervals_pooled", 0),
}


def _intervals_scenarios(row: Row) -> Iterator[tuple[str, Json]]:
    name = _name(row, "sigma1", "sigma2", "cycles", "m_x", "m_y")
    yield _WEIBULL_INTERVALS[row["interval"]][0], _weibull_scenario(row, name, row["design"])


def _intervals_cells(row: Row) -> Iterator[Cell]:
    [(study, scenario)] = _intervals_scenarios(row)
    label = f"{row['interval']} {row['design']}"
    return _interval_cells(row, label, study, scenario["name"], _WEIBULL_INTERVALS[row["interval"]][1])


_RECORD_INTERVALS = {
    "pivotal": ("direct", 0),
    "wald": ("direct", 1),
    "percentile": ("bootstrap", 0),
    "bootstrap_t": ("bootstrap", 1),
    "bootstrap_t_nested": ("bootstrap", 2),
}


def _records_scenarios(row: Row) -> Iterator[tuple[str, Json]]:
    reliability = float(row["reliability"])
    means = {"stress": 1, "strength": round(reliability / (1 - reliability), 9)}
    sides = {
        side: {
            "distribution": {"family": "exponential", "mean": mean},
            "design": "records",
            "n": int(row[size]),
        }
        for (side, mean), size in zip(means.items(), "nm", strict=True)
    }
    study = f"records_{_RECORD_INTERVALS[row['interval']][0]}_{round(100 * float(row['confidence']))}"
    yield study, {"name": _name(row, "reliability", "n", "m"), **sides}


def _records_cells(row: Row) -> Iterator[Cell]:
    [(study, scenario)] = _records_scenarios(row)
    label = f"{row['interval']} {'n=m' if row['n'] == row['m'] else 'n≠m'}"
    return _interval_cells(row, label, study, scenario["name"], _RECORD_INTERVALS[row["interval"]][1])


def _percentile(resampling: str) -> Json:
    interval = {"method": "bootstrap_percentile", "resampling": resampling, "resamples": 1000}
    return {"runs": 1000, "intervals": [interval]}


_ESTIMATORS = {"runs": _RUNS, "estimators": ["ml", "mml"]}
_WALD = {"runs": _RUNS, "intervals": [{"method": "wald"}, {"method": "wald", "estimator": "mml"}]}
_RECORD_STUDIES: dict[str, Json] = {
    "direct": {"runs": _RUNS, "intervals": [{"method": "pivotal"}, {"method": "wald"}]},
    "bootstrap": {
        "runs": 1000,
        "intervals": [
            {"method": method, "resampling": "parametric", "resamples": 200}
            for method in ("bootstrap_percentile", "bootstrap_t", "bootstrap_t_nested")
        ],
    },
}

TABLES = {
    table.name: table
    for table in (
        Table(
            "weibull_modified_designs", _designs_scenarios, {"modified_designs": _ESTIMATORS}, _designs_cells
        ),
        Table("weibull_censored", _censored_scenarios, {"censored": _ESTIMATORS}, _censored_cells),
        Table(
            "weibull_intervals",
            _intervals_scenarios,
            {
                "intervals_wald": _WALD,
                "intervals_within_rank": _percentile("within_rank"),
                "intervals_pooled": _percentile("pooled"),
            },
            _intervals_cells,
        ),
        Table(
            "exponential_records",
            _records_scenarios,
            {
                f"records_{kind}_{percent}": {"family": "exponential", "confidence": percent / 100, **fields}
                for kind, fields in _RECORD_STUDIES.items()
                for percent in (95, 90)
            },
            _records_cells,
        ),
    )
}


def shipped(study: str) -> Json:
    request: Json = json.loads((EXAMPLES / f"{study}.json").read_text())
    return request


def _write() -> None:
    for table in TABLES.values():
        for study, request in table.requests(table.rows()).items():
            scenarios = ",\n".join(
                json.dumps(each, separators=(",", ":")) for each in request.pop("scenarios")
            )
            text = f'{json.dumps(request)[:-1]}, "scenarios": [\n{scenarios}\n]}}\n'
            (EXAMPLES / f"{study}.json").write_text(text)


if __name__ == "__main__":
    _write()
