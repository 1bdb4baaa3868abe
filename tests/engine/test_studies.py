"""Studies and plans, against closed forms and against the service's own answers on independent samples."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import ssr_engine as ssr
from ssr_engine.operations.study import study_work
from tests.engine.helpers import estimate, pair, study
from validation.samples import rss
from validation.scenarios import lognormal, normal, sampling, scenario, weibull

RSS = sampling("rss", 3, 5)
TYPE_TWO = {"censoring": {"type": "type2", "proportion": 0.3}}
# With the comparisons in this file, chance alone passes this about once in a hundred seeds.
MOST_ERRORS = 3.7


def near(found, expected, *errors):
    return abs(found - expected) < MOST_ERRORS * math.hypot(*errors)


@pytest.mark.parametrize(("reliability", "n", "m"), [(0.3, 3, 3), (0.95, 2, 7)])
def test_the_simulator_meets_the_exact_moments_for_records(reliability, n, m):
    sides = pair(reliability, sampling("records", n, 1), sampling("records", m, 1), shape=1)
    for side in sides.values():
        side["distribution"] = {"family": "exponential", "mean": side["distribution"]["scale"]}
    ml, umvue = study([sides], family="exponential", estimators=["ml", "umvue"], runs=100_000)[0].estimators
    for found in (ml, umvue):
        assert near(found.bias, found.exact_bias, found.bias_se)
        assert near(found.mse, found.exact_mse, found.mse_se)
    assert umvue.exact_bias == pytest.approx(0, abs=1e-7)
    ratio, odds = stats.f(m * (m + 1), n * (n + 1)), reliability / (1 - reliability)
    assert ml.exact_bias == pytest.approx(ratio.expect(lambda f: odds * f / (1 + odds * f)) - reliability)


@pytest.mark.parametrize("correlation", [1.0, 0.6])
def test_a_study_agrees_with_estimates_on_samples_ranked_by_hand(correlation):
    rng, laws = (
        np.random.default_rng(1),
        [stats.weibull_min(1.5, scale=scale) for scale in (1, 4 ** (1 / 1.5))],
    )
    errors = []
    for _ in range(600):
        stress, strength = (rss(law, 3, 5, rng, 3.0, correlation) for law in laws)
        errors.append(estimate({"stress": stress, "strength": strength}).reliability - 0.8)
    side = RSS | {"ranking_correlation": correlation, "censoring": {"type": "type1", "limit": 3.0}}
    [found] = study([pair(0.8, side)], runs=10_000)[0].estimators
    assert near(found.bias, np.mean(errors), found.bias_se, stats.sem(errors))
    assert near(found.mse, np.mean(np.square(errors)), found.mse_se, stats.sem(np.square(errors)))


@pytest.mark.parametrize("design", ["srs", "rss", "erss", "mrss", "prss", "ranked", "records"])
def test_pivotal_covers_as_stated_on_the_smallest_samples(design):
    side = sampling(design, 3, 1) | ({} if design == "records" else TYPE_TWO)
    for limits, reliability in (("two_sided", 0.5), ("lower", 0.9999)):
        [found] = study([pair(reliability, side)], runs=600, side=limits, confidence=0.8, intervals=[{}])[
            0
        ].intervals
        assert (found.method, found.failed) == ("pivotal", 0)
        assert near(found.coverage, 0.8, found.coverage_se)


@pytest.mark.parametrize(
    ("laws", "fields"),
    [
        ((weibull(2), weibull(5)), {"common_shape": False}),
        ((lognormal(0.5), lognormal(0.2)), {"family": "lognormal"}),
        ((normal(0.2), normal(0.2)), {"family": "normal", "common_shape": True}),
    ],
    ids=["separate shapes", "lognormal", "normal"],
)
def test_other_models_cover(laws, fields):
    only = scenario("only", 0.99, laws, {"n": 10})
    [result] = study([only], runs=300, confidence=0.8, intervals=[{}], **fields)
    assert result.true_reliability == pytest.approx(0.99)
    assert near(result.intervals[0].coverage, 0.8, result.intervals[0].coverage_se)


def test_allowing_for_ranking_errors_restores_coverage_and_keeps_some_gain():
    ranked = [pair(0.95, sampling("rss", 5, 10) | {"ranking_correlation": each}) for each in (0.7, 0.9)]
    [trusting] = study(ranked[:1], runs=300, intervals=[{}])[0].intervals
    results = study([*ranked, pair(0.95, {"n": 50})], runs=2000, ranking="imperfect", intervals=[{}])
    poor, good, simple = (result.intervals[0] for result in results)
    assert near(trusting.coverage, 0.32, trusting.coverage_se)
    assert all(found.coverage > 0.95 - MOST_ERRORS * found.coverage_se for found in (poor, good))
    assert good.mean_length < 0.95 * simple.mean_length


def test_runs_with_no_estimate_are_counted():
    limited = {"n": 4, "censoring": {"type": "type1", "limit": 0.3}}
    [result] = study([pair(0.5, limited, {"n": 4}, shape=1)], runs=5000, intervals=[{"method": "wald"}])
    assert stats.binomtest(result.estimators[0].failed, 5000, math.exp(-4 * 0.3)).pvalue > 1e-3
    assert result.intervals[0].failed == result.estimators[0].failed


def test_methods_see_the_same_samples_and_efficiency_is_a_ratio_of_errors():
    scenarios = [pair(0.7, {"n": 15}), pair(0.7, RSS) | {"baseline": "0"}]
    simple, ranked = study(scenarios, runs=500, intervals=[{"method": "wald"}] * 2)
    assert ranked.intervals[0] == ranked.intervals[1]
    assert ranked.estimators[0].relative_efficiency == simple.estimators[0].mse / ranked.estimators[0].mse
    assert simple.estimators[0].relative_efficiency is None


def test_standard_errors_match_the_scatter_between_seeds():
    scenarios = [pair(0.7, {"n": 15}), pair(0.7, RSS) | {"baseline": "0"}]
    results = [
        study(scenarios, runs=300, seed=seed, intervals=[{"method": "wald"}])[1] for seed in range(150)
    ]
    for group, measures in {
        "estimators": ("bias", "mse", "relative_efficiency"),
        "intervals": ("coverage", "mean_length"),
    }.items():
        summaries = [getattr(result, group)[0].model_dump() for result in results]
        for name in measures:
            scatter = np.std([each[name] for each in summaries], ddof=1)
            assert np.mean([each[f"{name}_se"] for each in summaries]) == pytest.approx(scatter, rel=0.22), (
                name
            )


def test_a_chunk_holds_sums_and_not_runs():
    request = {"runs": 10**8, "seed": 1, "scenarios": [{"name": "only"} | pair(0.7, {"n": 1000})]}
    assert sum(sums.size for sums in study_work(ssr.parse(ssr.StudyRequest, request)).run(0).values()) < 20


def plan(**fields):
    request = {"reliability": 0.99, "requirement": 0.95, "seed": 1} | fields
    return ssr.plan(ssr.parse(ssr.PlanRequest, request)).designs


def test_a_plans_power_is_confirmed_by_a_study_and_one_cycle_fewer_falls_short():
    for sized in plan(designs=[{"design": "srs"}, {"design": "rss", "set_size": 3}]):
        set_size = sized.set_size or 1
        enough, fewer = (
            pair(0.99, sampling(sized.design, set_size, n // set_size)) for n in (sized.n, sized.n - 3)
        )
        results = study([enough, fewer], runs=2500, side="lower", requirement=0.95, intervals=[{}])
        found, short = (result.intervals[0] for result in results)
        assert near(found.power, sized.power, found.power_se, sized.power_se)
        assert short.power < 0.8 <= sized.power
        assert sized.units_ranked == sized.n * set_size


def test_an_exponential_plan_is_the_f_tests():
    def power(n):
        return stats.f.sf(stats.f.ppf(0.95, 2 * n, 2 * n) * (0.9 / 0.1) / (0.95 / 0.05), 2 * n, 2 * n)

    [sized] = plan(reliability=0.95, requirement=0.9, family="exponential")
    assert sized.n == math.ceil(optimize.brentq(lambda n: power(n) - 0.8, 2, 500))
    assert sized.power == pytest.approx(power(sized.n), abs=1e-4)


def test_an_aim_out_of_reach_says_so():
    [sized] = plan(reliability=0.951, max_n=200)
    assert (sized.feasible, sized.n) == (False, None)
    assert 0.05 < sized.power < 0.15
    assert "max_n" in sized.message
    with pytest.raises(ssr.Refusal, match="Raise reliability"):
        plan(reliability=0.95)


@pytest.mark.parametrize(
    ("side", "model", "chunks"),
    [
        ({"n": 20}, {"common_shape": False}, 19145),
        ({"design": "rss", "set_size": 4, "n_cycles": 5}, {"family": "lognormal"}, 5771),
        ({"n": 30, "censoring": {"type": "type1", "limit": 1}}, {}, 321),
    ],
)
def test_a_study_is_split_as_in_the_first_release_so_that_its_seed_repeats(side, model, chunks):
    methods = [{}, {"method": "wald"}, {"method": "likelihood_ratio"}]
    body = {"runs": 10**6, "intervals": methods, "scenarios": [{"name": "only"} | pair(0.5, side)]}
    assert study_work(ssr.parse(ssr.StudyRequest, body | model)).chunks == chunks
