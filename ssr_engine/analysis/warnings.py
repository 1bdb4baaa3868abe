"""The cheap checks that go with every result. Tests fire at about the 1% level, so clean data seldom do."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from ssr_engine.analysis.conditions import condition_doubts
from ssr_engine.analysis.load_records import record_warnings
from ssr_engine.arrays import Floats, Ints, Mask
from ssr_engine.prepare.combinations import imperfect_obstacle
from ssr_engine.prepare.samples import is_negative_throughout
from ssr_engine.schemas.base import Caution
from ssr_engine.stats.diagnostics import ranking, shapes
from ssr_engine.stats.diagnostics.exceedances import contradicted
from ssr_engine.stats.diagnostics.pairing import opposed
from ssr_engine.stats.estimators.ml import fit_ml, open_end
from ssr_engine.stats.estimators.parametric import Estimate
from ssr_engine.stats.inference.methods import Part
from ssr_engine.stats.inference.nonparametric import RankEstimate
from ssr_engine.stats.model.data import SIDE_NAMES, Data, SampleBatch
from ssr_engine.stats.model.families import Constant, Distribution

_LEVEL = 0.01
_USE_AUTO = 'Set family to "auto", and remove common_shape, for limits that do not rest on it.'


@dataclass(frozen=True)
class BatchWarning:
    """A warning, and the positions in a batch of the samples that get it."""

    code: str
    rows: Ints
    message: str | Callable[[int], str]
    note: bool = False
    """Here it leaves the bound safe, although its code can be serious."""


def warn_where(code: str, where: Mask, message: str | Callable[[int], str]) -> BatchWarning:
    """Return a warning for the samples in a batch at which the mask `where` is true."""
    return BatchWarning(code, where.nonzero()[0], message)


def warnings_by_replicate(warnings: Iterable[BatchWarning], size: int) -> list[list[Caution]]:
    """Return one list of warnings for each of the `size` samples in a batch, with messages written out."""
    cautions: list[list[Caution]] = [[] for _ in range(size)]
    for each in warnings:
        for row in each.rows.tolist():
            message = each.message if isinstance(each.message, str) else each.message(row)
            cautions[row].append(
                Caution(code=each.code, message=message, severity="note")
                if each.note
                else Caution(code=each.code, message=message)
            )
    return cautions


def estimate_warnings(raw: Data, parts: list[Part], logit: Floats, error: Floats) -> Iterator[BatchWarning]:
    """Yield the warnings about the samples, their models and how the two sides compare."""
    for rows, part in parts:
        for each in _model_warnings(part) if isinstance(part, Estimate) else _counting_warnings(part):
            yield BatchWarning(each.code, rows[each.rows], each.message)
    for role, side in raw.sampled.items():
        yield from _sample_warnings(role, side, raw.parametric)
    extents = list(map(_extent, raw.sides))
    (stress_low, stress_high), (strength_low, strength_high) = extents
    # Where every strength exceeds every stress, a low R comes from many loads or from a large part.
    yield warn_where(
        "sides_may_be_swapped",
        (special.expit(logit) + special.ndtri(1 - _LEVEL / 2) * error < 0.5) & ~(stress_high < strength_low),
        "The stress usually exceeds the strength. Check that the two sides are not swapped, "
        "and that they are in the same unit.",
    )
    for role, (low, high) in enumerate(extents):
        yield _sign_warning(raw, role, low, high)
    if raw.sampled:
        apart = (stress_high < strength_low) | (strength_high < stress_low)
        for rows, part in parts:
            yield BatchWarning(
                "no_overlap", rows[apart[rows] & ~np.isnan(error[rows])], _no_overlap(raw, part)
            )
    yield warn_where(
        "sides_correlated",
        opposed(raw, _LEVEL),
        "In the order given, high stresses go with low strengths. If the values are pairs from the same "
        "parts, they fail more often than independent ones would, and R is too high. Then analyse the "
        "differences, strength minus stress, against a constant stress of 0.",
    )


def limit_warnings(raw: Data, lower: Floats) -> Iterator[BatchWarning]:
    """Yield a warning where the data show more failures than the lower limit, given as a logit, allows."""
    if raw.parametric and (lower > -np.inf).any():
        yield warn_where(
            "data_contradict_model",
            contradicted(raw, lower, _LEVEL),
            "More stresses exceed strengths in these data than the lower limit allows, so the model is wrong "
            'in the tail that matters. Set family to "nonparametric", and look for a second population.',
        )


def _sign_warning(raw: Data, role: int, low: Floats, high: Floats) -> BatchWarning:
    """Return the warning `negative_values`, aimed at the samples in which one side is negative throughout.

    `low` and `high` are that side's least and largest values, for each sample in the batch.
    """
    if role in raw.sampled and (record := raw.sampled[role].model.record):
        low = np.full(1, record.least)
    return warn_where(
        "negative_values",
        np.broadcast_to(is_negative_throughout(low, high), raw.size),
        f"The {SIDE_NAMES[role]} is negative throughout, as compressive loads and strengths often are. It "
        "was compared with its sign, so a stress of -50 counts as milder than one of -10. If the sign only "
        "shows a direction, give the values without it; for a table, magnitudes does that. If the signs are "
        "meant, allow this warning.",
    )


def _no_overlap(raw: Data, part: Estimate | RankEstimate) -> str:
    """Return the message for samples that do not overlap, with the remedy that suits their model."""
    if isinstance(part, RankEstimate):
        return (
            "The sides do not overlap, so the estimate is 0 or 1 and its standard error is 0. "
            "Rely on the interval."
        )
    seen = "The two sides do not overlap, so R is extrapolated from the tails of the"
    if raw.auto:
        return f"{seen} models. A rare weak part or a rare overload would not show in these data."
    return f'{seen} model. Unless you know the families, set family to "auto".'


def _model_warnings(estimate: Estimate) -> Iterator[BatchWarning]:
    """Yield the warnings about a parametric fit.

    They report a spread or shape that the data contradict, doubts about test conditions, and a biased
    estimator.
    """
    data = estimate.data
    if data.common and data.sampled[0].model.family.free_slope:
        common = fit_ml(data, estimate.fit.fitted) if estimate.estimator == "mml" else estimate.fit
        yield warn_where(
            "shapes_differ",
            shapes.quick_p_value(common, [0, 1]) < _LEVEL,
            f"The two sides do not seem to share one shape, and R depends on it. {_USE_AUTO}",
        )
    stated = {r: s for r, s in data.sampled.items() if not (s.model.family.free_slope or open_end(s).any())}
    if exponential := [role for role, side in stated.items() if side.model.family.name == "exponential"]:
        yield warn_where(
            "not_exponential",
            shapes.quick_p_value(estimate.fit, exponential) < _LEVEL,
            "The values scatter more, or less, than exponential ones would, and R depends on it. "
            + _USE_AUTO,
        )
    for role in stated.keys() - set(exponential):
        yield warn_where(
            "spread_differs",
            shapes.quick_p_value(estimate.fit, [role]) < _LEVEL,
            f"The {SIDE_NAMES[role]} values scatter more, or less, than their fixed spread says, and R "
            "depends on "
            'it. Remove fixed, and set family to "auto".',
        )
    yield from (warn_where(*doubt) for doubt in condition_doubts(estimate.fit, _LEVEL))
    models = [side.model for side in data.sampled.values()]
    if estimate.estimator == "mml" and any(s.assumed.ranked or s.rule.name == "random" for s in models):
        yield BatchWarning(
            "mml_biased",
            np.arange(data.size),
            "On a ranked design, or under random censoring, mml keeps a bias however large the "
            'sample. Use estimator "ml".',
        )


def _counting_warnings(counted: RankEstimate) -> Iterator[BatchWarning]:
    """Yield a warning if some specimens are not known to lie above or below the constant side.

    A nonparametric estimate counts the specimens on each side of the constant, and must leave these out.
    """
    yield warn_where(
        "units_undecided",
        counted.undecided > 0,
        "Some specimens may lie on either side of the constant. The estimate leaves them out, and each limit "
        "counts them against itself. Test every specimen up to the constant.",
    )


def _sample_warnings(role: int, side: SampleBatch, parametric: bool) -> Iterator[BatchWarning]:
    """Yield the warnings about one side: its ranks, record of loads, dependent values and censoring."""
    model, name = side.model, SIDE_NAMES[role]
    if parametric and ranking.has_ranks_to_compare(model.assumed):
        remedy = f'Set ranking to "imperfect" on the {name}.'
        if imperfect_obstacle(model):
            remedy = (
                "This sample cannot be corrected for that; take a balanced rss or a simple random sample."
            )
        yield warn_where(
            "ranking_imperfect",
            ranking.quick_p_value(side) < _LEVEL / 2,
            f"The {name} values contradict their ranks too often, so the estimate is biased "
            f"and an interval is too sure. Check that each cycle is in set order. {remedy}",
        )
    for warning in record_warnings(model.record) if model.record else ():
        yield BatchWarning(warning.code, np.arange(1), warning.message, note=warning.severity == "note")
    for kind in model.dependence.kinds:
        for found in kind.warnings(side, name):
            yield BatchWarning(found.code, found.where.nonzero()[0], found.message, note=not found.serious)
    if side.censored is None:
        return
    lacking = open_end(side) != 0
    yield warn_where(
        "no_failures",
        lacking,
        f"No {name} specimen has a measured value or a range with two ends, so R has no estimate; the figure "
        "given for it is the 50% bound. Rely on the interval.",
    )
    yield warn_where(
        "heavy_censoring",
        (2 * side.located < side.specimens) & ~lacking & parametric,
        lambda row: (
            f"Only {side.located[row]:.0f} of the {side.specimens[row]:.0f} {name} values are failures, "
            "so the rest of its distribution is extrapolated. Test more specimens to failure."
        ),
    )


def _extent(side: SampleBatch | Distribution) -> tuple[Floats, Floats]:
    """Return the least and the largest value of one side, as two arrays over the batch.

    For measured values these are the observed extremes, and for a summary the extremes expected of its mean,
    standard deviation and size. For a known distribution they are the 0.1% and 99.9% quantiles.
    """
    if isinstance(side, Constant):
        return side.values, side.values
    if not isinstance(side, SampleBatch):
        standard, tail = side.standard, np.log([0.001])
        low, high = (
            side.axis.backward(side.locate(z(tail))) for z in (standard.from_log_cdf, standard.from_log_sf)
        )
        return low, high
    low, high = side.u.min(axis=0), side.u.max(axis=0)
    if side.model.design.summarised:
        beyond = (high / 2 - low / 2) * (-special.ndtri(0.5 / side.specimens) - 1)
        return low - beyond, high + beyond
    return low, high if side.far is None else np.where(np.isfinite(side.far), side.far, side.u).max(axis=0)
