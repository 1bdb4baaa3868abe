"""Each warning fires on the fault that it names, its remedy silences it, and clean data seldom see one."""

import numpy as np
import pytest
from scipy import stats

import ssr_engine as ssr
from ssr_engine.analysis.coverage_warning import undercovers
from ssr_engine.prepare.problem import prepare
from ssr_engine.stats.inference.methods import IntervalSpec
from tests.engine.helpers import (
    FIBRE_RSS,
    FIBRE_SRS,
    RECORDS,
    codes,
    constant,
    estimate,
    interval,
    known,
    pair,
    quantiles,
    study,
)
from validation.samples import from_lots, rss, srs
from validation.scenarios import sampling

STRESS, STRENGTH = stats.weibull_min(3), stats.weibull_min(3, scale=1.4)


CLEAN = {"stress": quantiles(STRESS), "strength": quantiles(STRENGTH)}
MISRANKED = rss(STRESS, 5, 10, np.random.default_rng(1), correlation=0.3)

FAULTS = {
    "shapes_differ": (CLEAN | {"stress": quantiles(stats.weibull_min(1.2))}, {"common_shape": False}),
    "not_exponential": (CLEAN | {"family": "exponential"}, {"family": "weibull"}),
    "ranking_imperfect": (
        CLEAN | {"stress": MISRANKED, "common_shape": False},
        {"stress": MISRANKED | {"ranking": "imperfect"}},
    ),
    "sides_may_be_swapped": ({"stress": CLEAN["strength"], "strength": CLEAN["stress"]}, CLEAN),
    "no_overlap": (CLEAN | {"strength": quantiles(stats.weibull_min(3, scale=9))}, CLEAN),
    "heavy_censoring": (CLEAN | {"strength": quantiles(STRENGTH, limit=1.0)}, CLEAN),
    "mml_biased": (FIBRE_RSS | {"estimator": "mml"}, {"estimator": "ml"}),
    "method_undercovers": (FIBRE_RSS | {"method": "wald"}, {"method": "pivotal"}),
    "option_ignored": (FIBRE_RSS | {"resampling": "pooled"}, {"resampling": None}),
}


@pytest.mark.parametrize("code", FAULTS)
def test_a_fault_is_named_and_its_remedy_clears_it(code):
    request, remedy = FAULTS[code]
    assert codes(interval(request)) == {code}
    assert codes(interval(request | remedy)) == set()


def test_each_warning_has_its_severity():
    found = {
        each.code: each.severity for request, _ in FAULTS.values() for each in interval(request).warnings
    }
    assert {code for code in found if found[code] == "note"} == {
        "no_overlap",
        "heavy_censoring",
        "option_ignored",
    }


def test_pairs_that_oppose_are_seen_and_sorted_samples_are_not():
    rng = np.random.default_rng(1)
    stress = STRESS.rvs(40, rng)
    strength = 2.2 - stress + rng.normal(0, 0.2, 40)
    orders = [(stress, strength), (np.sort(stress), strength[np.argsort(stress)])]
    orders += [
        (np.sort(stress), np.sort(strength)[::-1]),
        (stress, rng.permutation(strength)),
        (stress, strength[1:]),
    ]
    seen = ["sides_correlated" in codes(estimate({"stress": srs(x), "strength": srs(y)})) for x, y in orders]
    assert seen == [True, True, False, False, False]


@pytest.mark.parametrize(("paired", "least", "most"), [(False, 0, 0.025), (True, 0.8, 1)])
def test_lots_on_both_sides_are_not_taken_for_pairs(paired, least, most):
    rng, lots, requests = np.random.default_rng(1), np.arange(100) // 20, []
    for _ in range(300):
        stress = from_lots(STRESS, lots, 0.3, rng)
        strength = 4 - stress + rng.normal(0, 0.1, 100) if paired else from_lots(STRESS, lots, 0.7, rng)
        sides = [srs(values) | {"lots": lots.tolist()} for values in (stress, strength)]
        requests.append(dict(zip(("stress", "strength"), sides, strict=True), family="normal"))
    assert least <= np.mean(["sides_correlated" in codes(estimate(each)) for each in requests]) <= most


@pytest.mark.parametrize(
    "strength", [constant(15), known("normal", mean=15, sd=0.1), quantiles(stats.norm(15, 0.1), 2000)]
)
def test_exceedances_that_the_bound_does_not_allow_are_seen(strength):
    body = {"strength": strength, "family": "normal", "side": "lower"}
    loads = quantiles(stats.norm(10, 1), 2000)["values"]
    assert "data_contradict_model" not in codes(interval(body, stress=srs(loads)))
    assert "data_contradict_model" in codes(interval(body, stress=srs([*loads, *[15.5] * 5])))


def test_one_value_contradicts_nothing():
    assert "data_contradict_model" not in codes(
        interval({"stress": srs([1, 9, 20]), "strength": srs([2])}, family="exponential")
    )


def test_the_papers_examples_raise_no_doubt_of_their_model():
    for request in (FIBRE_RSS, FIBRE_SRS, RECORDS):
        assert codes(interval(request)) <= {"sides_may_be_swapped"}


def test_clean_data_seldom_see_a_warning():
    rng = np.random.default_rng(1)
    drawn = [{"stress": rss(STRESS, 3, 7, rng), "strength": rss(STRENGTH, 3, 7, rng)} for _ in range(400)]
    assert sum(bool(estimate(request).warnings) for request in drawn) < 0.05 * 400


def test_a_large_sample_needs_no_warning_of_undercoverage():
    large = {"stress": quantiles(STRESS, 2000), "strength": quantiles(STRENGTH, 2000)}
    for method in ("wald", "likelihood_ratio", "bootstrap_percentile"):
        assert codes(interval(large, method=method, resamples=200, seed=1)) == set()


@pytest.mark.parametrize(
    ("method", "cycles"),
    [
        ("wald", 5),
        ("likelihood_ratio", 3),
        ("bootstrap_percentile", 5),
        ("bootstrap_bca", 3),
        ("bootstrap_t", 2),
    ],
)
def test_a_method_is_flagged_where_a_study_shows_it_to_undercover(method, cycles):
    strong = stats.weibull_min(3, scale=99 ** (1 / 3))
    options = {"method": method, "resamples": 200}
    only = pair(0.99, sampling("rss", 3, cycles), shape=3)
    [found] = study([only], runs=1000, side="lower", intervals=[options])[0].intervals
    assert found.coverage + 2 * found.coverage_se < 0.95

    rng = np.random.default_rng(1)
    sides = {"stress": rss(STRESS, 3, cycles, rng), "strength": rss(strong, 3, cycles, rng)}
    assert "method_undercovers" in codes(interval(sides, **options, seed=1))


def test_the_undercoverage_rule_takes_a_logit_whose_square_overflows():
    data = prepare(ssr.parse(ssr.EstimateRequest, CLEAN)).scaled
    for method, warnings in (("pivotal", 0), ("wald", 1)):
        assert undercovers(data, IntervalSpec("ml", method, None), np.array([-1e222])).sum() == warnings
