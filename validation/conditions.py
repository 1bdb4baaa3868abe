"""Measures how often a 95% lower bound in service misses, for samples with test conditions.

`true_model` fits the family that the values were drawn from. `unequal_spread` gives the service conditions
1.5 times the scatter of the others, and fits `auto`. `auto` does so with one spread.
"""

import argparse
import itertools
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from ssr_engine.analysis.interval_results import method_warnings
from ssr_engine.analysis.point_estimate import PointAnalysis
from ssr_engine.arrays import Floats, Ints, Mask, blocks, quiet
from ssr_engine.prepare.conditions import read_layout
from ssr_engine.schemas.samples import SimpleSample
from ssr_engine.stats.estimators.dependence import with_dependence
from ssr_engine.stats.estimators.moving import moved_to_service
from ssr_engine.stats.estimators.scaling import scale_data
from ssr_engine.stats.inference.auto.choice import families_for
from ssr_engine.stats.inference.methods import IntervalSpec, direct_bounds, estimate_any
from ssr_engine.stats.model import designs
from ssr_engine.stats.model.axes import RAW, Axis
from ssr_engine.stats.model.censoring import AtLimit, Complete
from ssr_engine.stats.model.conditions import Layout
from ssr_engine.stats.model.data import SIDE_NAMES, Data, SampleBatch, SampleModel
from ssr_engine.stats.model.drawing import stream
from ssr_engine.stats.model.families import FAMILIES, Constant, LocationScale
from ssr_engine.stats.model.interference import logit_reliability

FAILURE = 0.01
# Each contrast of the conditions moves the location by this many spreads, and a spread is this share of it.
_EFFECT, _SPREAD = 1.0, 0.05
_BETWEEN_LOTS = 0.4


@dataclass(frozen=True)
class Plan:
    """A test plan: the conditions of its specimens, and those in service."""

    name: str
    conditions: Mapping[str, Sequence[Any]]
    at: Mapping[str, Any]
    lots: Ints | None = None
    run_outs: float = 0.0
    """The expected share of specimens that outlast the one value at which all tests stop."""

    @property
    def layout(self) -> Layout:
        """The layout, as a request with these conditions would have it."""
        count = len(next(iter(self.conditions.values())))
        fields = {"values": [0.0] * count, "conditions": self.conditions, "at": self.at}
        layout = read_layout(SimpleSample.model_validate(fields), "")
        assert layout is not None
        return layout


def _trend(levels: Sequence[float], each: int, at: float, **more: Any) -> Plan:
    where = "at a tested value" if at in levels else "between them"
    where = where if min(levels) <= at <= max(levels) else "extrapolated"
    conditions = {"x": np.repeat(levels, each).tolist()}
    return Plan(f"trend, {len(levels)} × {each}, {where}", conditions, {"x": at}, **more)


def _named(levels: int, each: int, **more: Any) -> Plan:
    names = [f"level {level}" for level in range(levels) for _ in range(each)]
    return Plan(f"named, {levels} × {each}", {"state": names}, {"state": "level 1"}, **more)


def _two_conditions(each: int, **more: Any) -> Plan:
    rows = list(itertools.product([20, 50, 80], ["dry", "wet"], range(each)))
    conditions: dict[str, list[Any]] = {"x": [row[0] for row in rows], "state": [row[1] for row in rows]}
    return Plan(f"trend and named, 6 × {each}", conditions, {"x": 80, "state": "wet"}, **more)


def _with_lots(plan: Plan, count: int, *, crossed: bool) -> Plan:
    """Return the plan with lots that are each tested under all conditions, or under one."""
    rows = np.arange(len(plan.layout.cells))
    lots = rows % count if crossed else rows * count // len(rows)
    return replace(
        plan, name=f"{plan.name}, {count} lots {'across' if crossed else 'within'} them", lots=lots
    )


def _stopped(plan: Plan, share: float) -> Plan:
    return replace(plan, name=f"{plan.name}, {share:.0%} run-outs", run_outs=share)


_THREE = (20, 50, 80)
PLANS = [
    _trend(_THREE, 3, 80),
    _trend(_THREE, 3, 140),
    _named(3, 3),
    _named(4, 18),
    _named(20, 3),
    _two_conditions(4),
    _trend(_THREE, 10, 200),
    _trend(np.linspace(0, 1, 40).tolist(), 1, -0.5),
    _trend((0, 1, 2, 3), 50, 5),
    _stopped(_trend(_THREE, 8, 20), 0.3),
    _stopped(_trend(_THREE, 15, 110), 0.5),
    _stopped(_trend((0, 1, 2, 3), 50, -1), 0.5),
    _stopped(_named(3, 8), 0.3),
    _with_lots(_named(4, 18), 3, crossed=True),
    _with_lots(_named(3, 12), 9, crossed=False),
    _with_lots(_trend(_THREE, 20, 140), 5, crossed=True),
    _with_lots(_trend(_THREE, 20, 140), 12, crossed=False),
    _stopped(_with_lots(_trend(_THREE, 20, 110), 10, crossed=True), 0.3),
]
# In these the service conditions were tested, so their own scatter can be seen.
TESTED_PLANS = [
    _trend(_THREE, 3, 80),
    _named(3, 3),
    _named(3, 6),
    _trend(_THREE, 10, 50),
    _two_conditions(4),
    _named(4, 18),
    _named(12, 5),
    _trend((0, 1, 2, 3), 50, 3),
    _stopped(_trend(_THREE, 10, 20), 0.3),
    _with_lots(_named(4, 18), 3, crossed=True),
]


@dataclass(frozen=True)
class Cell:
    """One simulation: a plan, the truth, and how it is analysed."""

    plan: Plan
    family: str
    role: int = 1
    other: int = 0
    """The values on the other side, which has the same family and no conditions. With none, a constant."""
    scatter: float = 1.0
    """The scatter at the service conditions, over that at the others."""
    model: Mapping[str, Any] = field(default_factory=dict)
    """Fields of the samples' model, such as `auto`."""

    def __str__(self) -> str:
        other = f" against {self.other} values" if self.other else ""
        return f"{self.plan.name} | {self.family} {SIDE_NAMES[self.role]}{other}"


def _truth(cell: Cell, offset: float = 0.0) -> LocationScale:
    family = FAMILIES[cell.family]
    return LocationScale(family, Axis(family.log, 1.0, _SPREAD), np.ones(1), np.array([offset]))


def _draw(cell: Cell, layout: Layout, runs: int, rng: np.random.Generator) -> tuple[Floats, Mask | None]:
    """Return the values of the side with conditions, and which of them are run-outs."""
    plan, truth = cell.plan, _truth(cell)
    scores = rng.standard_normal((len(layout.cells), runs))
    if plan.lots is not None:
        effects = rng.standard_normal((int(plan.lots.max()) + 1, runs))[plan.lots]
        scores = math.sqrt(1 - _BETWEEN_LOTS) * scores + math.sqrt(_BETWEEN_LOTS) * effects
    z = truth.standard.from_log_cdf(special.log_ndtr(scores))
    # The other conditions scatter less about the same median, so that the truth in service stays as it is.
    median = truth.standard.median
    z = np.where(layout.near_service[:, None], z, median + (z - median) / cell.scatter)
    u = z + _EFFECT * (layout.from_service @ np.ones(layout.count) / math.sqrt(layout.count))[:, None]
    if not plan.run_outs:
        return truth.axis.backward(u), None
    stop = np.quantile(u, 1 - plan.run_outs)
    return truth.axis.backward(np.minimum(u, stop)), u > stop


def _sample(cell: Cell, values: Floats, censored: Mask | None) -> SampleBatch:
    family = FAMILIES["normal" if cell.model.get("auto") else cell.family]
    rule = Complete() if censored is None else AtLimit(float(values.max()))
    return SampleBatch(
        SampleModel(family, RAW, designs.simple(len(values)), rule, **cell.model), values, censored
    )


def simulate(cell: Cell, runs: int, rng: np.random.Generator) -> tuple[Data, float]:
    """Return a batch of raw data, and the logit of the true R. Runs that would be refused are left out."""
    layout, truth, auto = cell.plan.layout, _truth(cell), bool(cell.model.get("auto"))
    side = _sample(cell, *_draw(cell, layout, runs, rng))
    if side.censored is not None:
        ranks = np.linalg.matrix_rank(~side.censored.T[..., None] * layout.basis)
        side = side.take(np.flatnonzero((ranks > layout.count) & (side.failures > layout.count + 1)))
    side = moved_to_service(side, layout, families_for(cell.role, side))
    side = with_dependence(side, cell.plan.lots, None, auto=auto)
    log_share, standard = np.log([FAILURE]), truth.standard
    edge = standard.from_log_cdf(log_share) if cell.role else standard.from_log_sf(log_share)
    true_other = _truth(cell, 1.3 * float(edge[0])) if cell.other else Constant(truth.axis.backward(edge)[0])
    other: Any = true_other
    if isinstance(true_other, LocationScale):
        z = standard.from_log_cdf(np.log(rng.random((cell.other, side.u.shape[1]))))
        other = _sample(cell, true_other.axis.backward(true_other.locate(z)), None)
    order = slice(None, None, 1 if cell.role else -1)
    common = bool(cell.other) and cell.family == "weibull" and not auto
    sides: Any = (other, side)[order]
    true_sides: Any = (true_other, truth)[order]
    return Data(sides, common, auto=auto), float(logit_reliability(*true_sides)[0])


def outcomes(cell: Cell, runs: int, seed: int, position: int) -> dict[str, Floats]:
    """Return, for each run that has an answer, its misses, its warnings and the width of its bound."""
    parts = []
    for chunk, part in enumerate(blocks(runs, 1, 250)):
        raw, truth = simulate(cell, part.stop - part.start, stream(seed, position, chunk))
        estimate = estimate_any("ml", scale_data(raw))
        limits = direct_bounds(None, estimate, np.array([0.05, 0.95])).logit
        point, warned = PointAnalysis(raw, estimate), np.zeros((3, raw.size), dtype=bool)
        for warning in point.warnings() + method_warnings(
            point, IntervalSpec("ml", None, None), limits[:, 0]
        ):
            if warning.code in _DOUBTS:
                warned[_DOUBTS.index(warning.code), warning.rows] = True
            elif warning.code in _OTHER_SERIOUS and not warning.note:
                warned[2, warning.rows] = True
        missed, ratio = limits[:, 0] > truth, special.expit(-limits[:, 0]) / special.expit(-truth)
        figures = [missed, limits[:, 1] < truth, missed & ~warned.any(axis=0), *warned[:2], ratio]
        parts.append(np.array(figures)[:, ~np.isnan(limits).any(axis=1)])
    return dict(zip(("misses", "upper", "silent", *_DOUBTS, "bound"), np.hstack(parts), strict=True))


_DOUBTS = ("spread_differs", "trend_misfit")
# `condition_extrapolated` is left out, since it would excuse every run of an extrapolated plan.
_OTHER_SERIOUS = ("data_contradict_model", "serial_dependence", "method_undercovers", "shapes_differ")


def true_model() -> Iterator[Cell]:
    """Yield each plan under the usual families, with the conditions on either side."""
    for position, plan in enumerate(PLANS):
        # A Weibull stress is the harder case: its limit lies in the long tail of the location's error.
        yield from (Cell(plan, "weibull", role) for role in (1, 0))
        # Complete normal values have exact limits, and complete Gumbel ones mirror the Weibull.
        if plan.run_outs or plan.lots is not None:
            yield Cell(plan, "lognormal")
        if plan.run_outs:
            yield Cell(plan, "gumbel", 0)
        if position % 3 == 1:
            yield Cell(plan, "loglogistic")
    for plan, family in itertools.product(PLANS[1::8], ("weibull", "normal")):
        yield Cell(plan, family, other=12)


def auto() -> Iterator[Cell]:
    """Yield every third plan under `auto`, with one spread."""
    for plan, (family, role) in itertools.product(PLANS[::3], [("weibull", 1), ("gumbel", 0)]):
        yield Cell(plan, family, role, model={"auto": True})


def unequal_spread(*, named: bool = False) -> Iterator[Cell]:
    """Yield the plans with 1.5 times the scatter in service, under `auto` or the true family."""
    for plan, (family, role) in itertools.product(
        TESTED_PLANS, [("weibull", 1), ("normal", 1), ("gumbel", 0)]
    ):
        yield Cell(plan, family, role, scatter=1.5, model={} if named else {"auto": True})


STUDIES: dict[str, Callable[[], Iterator[Cell]]] = {
    "true_model": true_model,
    "auto": auto,
    "unequal_spread": unequal_spread,
    "unequal_spread_named": lambda: unequal_spread(named=True),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--runs", type=int, default=4000, help="for each cell (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--only", default="", help="run the cells whose names hold this text")
    args = parser.parse_args()
    print(
        "plan | truth | runs | misses | upper | silent | spread_differs | trend_misfit | median bound / truth"
    )
    for position, cell in enumerate(STUDIES[args.study]()):
        if args.only in str(cell):
            with quiet():
                found = outcomes(cell, args.runs, args.seed, position)
            ratio = found.pop("bound")
            shares = " | ".join(f"{figure.mean():.1%}" for figure in found.values())
            print(f"{cell} | {len(ratio)} | {shares} | {np.median(ratio):.1f}", flush=True)
    error = math.sqrt(0.05 * 0.95 / args.runs)
    print(
        f"A share of 5% has a standard error of {error:.2%}. It took {time.process_time():.0f} CPU seconds."
    )


if __name__ == "__main__":
    main()
