"""Plans for believed distributions, against closed forms and against studies."""

import math

import numpy as np
import pytest
from scipy import special, stats

import ssr_engine as ssr
from ssr_engine.operations.plan import plan_work
from ssr_engine.stats.simulation.search import RUNS, Search
from tests.engine.helpers import codes, constant, known, study, weibull

STRENGTH = {"distribution": weibull(8, 178)}
AGAINST_A_LOAD = {"stress": constant(100), "strength": STRENGTH, "requirement": 0.95}
BOTH = AGAINST_A_LOAD | {"stress": {"distribution": weibull(8, 100)}}
ALONE = {"reliability": 0.99, "requirement": 0.95}


def plan(request, **fields):
    return ssr.plan(ssr.parse(ssr.PlanRequest, {"seed": 1} | request | fields))


def test_a_normal_strength_in_service_has_the_noncentral_ts_power():
    strength = {"distribution": {"family": "normal", "mean": 142, "sd": 10}}
    fields = {"family": "normal", "size_ratio": 4, "requirement_index": 2.6, "max_n": 100}
    result = plan({"stress": constant(100), "strength": strength} | fields)
    [sized], needed = result.designs, special.ndtri(special.ndtr(2.6) ** (1 / 4))

    def power(n):
        return stats.nct.sf(stats.nct.ppf(0.95, n - 1, needed * n**0.5), n - 1, 4.2 * n**0.5)

    assert sized.power == pytest.approx(power(sized.n), abs=0.03)
    assert power(sized.n - 1) - 0.03 < 0.8 <= sized.power
    assert result.believed_reliability == pytest.approx(special.ndtr(4.2) ** 4, rel=1e-12)
    assert "for the strength" in sized.message
    assert "β ≥ 2.6" in sized.message
    assert not result.warnings


def test_counting_survivors_has_the_binomial_power_at_the_first_tooth_that_is_enough():
    [sized] = plan(AGAINST_A_LOAD, family="nonparametric").designs
    failure = stats.weibull_min.cdf(100, 8, scale=178)
    # 124 units are the fewest that can afford two failures. With one, the power is at most 0.77.
    assert stats.binom.cdf(2, 124, 0.05) <= 0.05 < stats.binom.cdf(2, 123, 0.05)
    assert sized.n == 124
    assert sized.power == pytest.approx(stats.binom.cdf(2, 124, failure), abs=0.03)


def test_distributions_with_one_shape_need_what_their_r_alone_does():
    result = plan(BOTH, max_n=40)
    alone = plan(ALONE, reliability=result.believed_reliability)
    assert abs(result.designs[0].n - alone.designs[0].n) <= 1
    assert "share one shape" in alone.assumptions[0]
    assert "auto" in alone.assumptions[0]


def test_a_plan_under_auto_is_confirmed_by_a_study():
    [sized] = plan(AGAINST_A_LOAD, family="auto", max_n=45).designs
    sides = {"stress": constant(100), "strength": STRENGTH | {"n": sized.n}}
    [found] = study([sides], family="auto", runs=3000, side="lower", requirement=0.95, intervals=[{}])
    assert found.intervals[0].power == pytest.approx(sized.power, abs=0.03)
    assert sized.power >= 0.8


def test_a_plan_under_auto_has_many_chunks_of_under_a_second():
    work = plan_work(ssr.parse(ssr.PlanRequest, BOTH | {"family": "auto"}))
    assert work.chunks > max(20, work.seconds)


def searched(power, seed, spare_runs=RUNS):
    search, rng = Search(0.8, range(2, 2001), smooth=True), np.random.default_rng(seed)

    def trial(size, runs):
        return rng.binomial(runs, power(size))

    tallies = np.array([search.screen(size, trial, RUNS) for size in search.grid()])
    return search.settle(tallies, trial, lambda _: spare_runs)


@pytest.mark.parametrize("answer", [4, 17, 45, 60, 400])
def test_the_search_finds_the_first_size_that_has_the_power(answer):
    def power(size):
        return special.ndtr(2.49 * math.sqrt(size / answer) - 1.645)

    for found in (searched(power, seed) for seed in range(8)):
        assert found.value == pytest.approx(power(found.size), abs=0.03)
        assert power(found.size) > 0.77
        assert max(map(power, range(1, found.size))) < 0.83


def test_a_search_that_falls_short_gives_the_largest_size():
    found = searched(lambda size: 0.7 * (size / 2000) ** 0.2, 1)
    assert (found.size, found.value) == (2000, pytest.approx(0.7, abs=0.05))


def test_an_aim_out_of_reach_says_so():
    [sized] = plan(AGAINST_A_LOAD, family="nonparametric", max_n=40).designs
    assert (sized.feasible, sized.n, sized.power) == (False, None, 0)
    assert "max_n" in sized.message


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"stress": {"distribution": weibull(20, 100)}}, "differ in shape"),
        ({"family": "lognormal"}, "believed Weibull, and analysed as lognormal"),
        ({"strength": STRENGTH | {"fixed": {"shape": 12}}}, "another spread"),
        ({"designs": [{"design": "rss", "set_size": 2, "ranking_correlation": 0.5}]}, "ranks"),
    ],
)
def test_an_analysis_that_the_beliefs_contradict_is_warned_of(fields, reason):
    result = plan(BOTH | fields, max_n=2)
    assert codes(result) == {"belief_contradicts_model"}
    assert reason in result.warnings[0].message


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        ({"requirement": 0.9}, "/reliability"),
        ({"reliability": 0.9}, "/requirement"),
        (ALONE | {"requirement_index": 2}, "/requirement_index"),
        (ALONE | {"family": "auto"}, "/family"),
        (ALONE | {"common_shape": False}, "/common_shape"),
        (ALONE | {"loads": 10}, "/loads"),
        (ALONE | BOTH, "/reliability"),
        (BOTH | {"requirement": 0.999}, "/strength/distribution"),
        (BOTH | {"loads": 1000}, "/strength/distribution"),
        (BOTH | {"loads": 0.5}, "/loads"),
        (BOTH | {"size_ratio": 0}, "/size_ratio"),
        (BOTH | {"stress": None}, "/stress"),
        (BOTH | {"strength": {}}, "/strength/distribution"),
        (BOTH | {"power": 0.999}, "/power"),
        (BOTH | {"family": "auto", "common_shape": True}, "/common_shape"),
        (BOTH | {"family": "nonparametric", "loads": 2}, "/loads"),
        (BOTH | {"stress": constant(100) | {"design": None}}, "/stress/design"),
        (BOTH | {"stress": constant(100) | {"family": "normal"}}, "/stress/family"),
        (BOTH | {"strength": STRENGTH | {"fixed": {"sd": 1}}}, "/strength/fixed/sd"),
        (BOTH | {"designs": [{"ranking_correlation": 0.5}]}, "/designs/0/ranking_correlation"),
        (BOTH | {"ranking": "imperfect", "designs": [{"design": "mrss", "set_size": 3}]}, "/ranking"),
        (AGAINST_A_LOAD | {"strength": known("normal", mean=200, sd=1)}, ""),
    ],
)
def test_what_has_no_meaning_is_refused_before_any_work(request_, pointer):
    with pytest.raises(ssr.Refusal) as refused:
        plan_work(ssr.parse(ssr.PlanRequest, request_))
    assert refused.value.faults[0].pointer == pointer
    assert "scenario" not in refused.value.message
