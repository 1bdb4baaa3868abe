"""A batch gives each item what a single call gives it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ssr_engine as ssr
from ssr_engine.operations import batch as batches
from tests.engine.helpers import REPEATABLE, constant, known
from validation.samples import rss, srs


def binned(values):
    cells, counts = np.unique(np.floor(values * 8) / 8, return_counts=True)
    return {
        "ranges": [
            {"low": x, "high": x + 0.125, "count": k}
            for x, k in zip(cells.tolist(), counts.tolist(), strict=True)
        ]
    }


SIDES = {
    "simple": lambda rng, at: srs(at * rng.weibull(5, rng.integers(9, 17))),
    "stopped": lambda rng, at: srs(at * rng.weibull(5, rng.integers(9, 17)), at * 0.95),
    "large": lambda rng, at: srs(at * rng.weibull(5, rng.integers(65, 128))),
    "ranked": lambda rng, at: rss(stats.weibull_min(5, scale=at), 3, 4, rng),
    "binned": lambda rng, at: binned(at * rng.weibull(5, 30)),
    "fixed": lambda rng, at: srs(at * rng.weibull(5, rng.integers(5, 9)), at) | {"fixed": {"shape": 5}},
    "lots": lambda rng, at: srs(at * rng.weibull(5, 9)) | {"lots": [1, 2, 3] * 3},
    "summary": lambda rng, at: {"design": "summary", "n": int(rng.integers(8, 16)), "mean": at, "sd": at / 5},
    "constant": lambda rng, at: constant(at),
    "known": lambda rng, at: known("normal", mean=at, sd=at / 9),
}
MODELS = [
    {},
    {"family": "auto"},
    {"family": "auto", "side": "lower", "loads": 10},
    {"common_shape": False},
    {"family": "gumbel", "common_shape": True},
    {"family": "nonparametric"},
    {"method": "wald"},
    {"estimator": "mml"},
]


def alone(request):
    try:
        return ssr.interval(request)
    except ssr.Refusal as refusal:
        return refusal


def assert_alike(found, single):
    if isinstance(single, ssr.Refusal):
        assert (found.code, found.faults) == (single.code, single.faults)
        return
    first, second = (each.interval for each in (found, single))
    # A batch shares its grids, which are good to 1e-5 of a tail area with an index and to 1e-3 without.
    for name in ("lower", "upper", "failure_lower", "failure_upper"):
        assert getattr(first, name) == pytest.approx(
            getattr(second, name), rel=1e-4 if second.exact else 5e-3
        )
    assert (found.failure_probability, found.standard_error) == pytest.approx(
        (single.failure_probability, single.standard_error), rel=1e-5
    )
    for own, other in ((found.stress, single.stress), (found.strength, single.strength)):
        assert own.parameters == pytest.approx(other.parameters, rel=1e-7)
        assert dict(own.lots or {}) == pytest.approx(dict(other.lots or {}), rel=1e-7)
        assert own.model_dump(exclude={"parameters", "lots", "n_effective"}) == other.model_dump(
            exclude={"parameters", "lots", "n_effective"}
        )
    assert [each.code for each in found.warnings] == [each.code for each in single.warnings]
    assert (found.decision, first.method, first.exact) == (single.decision, second.method, second.exact)
    assert len(found.models or []) == len(single.models or [])


@settings(REPEATABLE, max_examples=40)
@given(
    st.integers(0, 2**32), st.sampled_from(list(SIDES)), st.sampled_from(list(SIDES)), st.sampled_from(MODELS)
)
def test_each_answer_equals_the_single_calls(seed, stress, strength, model):
    rng = np.random.default_rng(seed)
    bodies = [
        {"stress": SIDES[stress](rng, unit), "strength": SIDES[strength](rng, unit * rng.uniform(1.1, 2))}
        for unit in (1.0, 1.3, 0.7, 2.0)
    ]
    requests = [
        ssr.parse(ssr.IntervalRequest, body | model | {"requirement": rng.uniform(0.5, 0.9)})
        for body in bodies
    ]
    for found, request in zip(ssr.intervals(requests), requests, strict=True):
        assert_alike(found, alone(request))


@pytest.mark.parametrize("family", ["weibull", "auto"])
def test_a_bad_or_extreme_item_affects_no_other(family):
    rng = np.random.default_rng(1)
    strengths = [rng.weibull(5, 6) * 2 for _ in range(3)]
    strengths += [
        np.full(6, 2.0),
        [1, 2, -3, 4, 5, 6],
        1e300 * strengths[0],
        [1e-300, 1, 2, 3, 4, 1e300],
        2 + 1e-14 * strengths[0],
    ]
    bodies = [
        {"stress": srs(np.ones(6) if row == 3 else rng.weibull(5, 6)), "strength": srs(own)}
        for row, own in enumerate(strengths)
    ]
    requests = [ssr.parse(ssr.IntervalRequest, body | {"family": family}) for body in bodies]
    outcomes = ssr.intervals(requests)
    assert isinstance(outcomes[3], ssr.Refusal)
    for found, request in zip(outcomes, requests, strict=True):
        assert_alike(found, alone(request))


def test_like_items_of_unlike_sizes_are_computed_together(monkeypatch):
    monkeypatch.setattr(batches, "interval_work", None)
    rng = np.random.default_rng(1)
    bodies = [
        {"stress": srs(rng.weibull(5, n)), "strength": srs(2 * rng.weibull(5, 49 - n))} for n in range(17, 33)
    ]
    outcomes = ssr.intervals([ssr.parse(ssr.IntervalRequest, body) for body in bodies])
    assert [each.stress.n for each in outcomes] == list(range(17, 33))
