"""`auto` against the single models that it is made of, and against data that mislead the default."""

import itertools

import numpy as np
import pytest
from scipy import stats

import ssr_engine as ssr
from tests.engine.helpers import (
    FIBRE_RSS,
    FIBRE_SRS,
    RECORDS,
    codes,
    constant,
    diagnose,
    estimate,
    frozen,
    interval,
    log_likelihood,
    patched,
    quantiles,
    study,
    weibull,
)
from validation.misses import tally
from validation.samples import rss, srs
from validation.unknown_family import STRENGTHS, STRESSES, pair_cell

BRITTLE = {
    "stress": quantiles(stats.norm(100, 5), 30),
    "strength": quantiles(stats.weibull_min(8, scale=200), 30),
    "side": "lower",
}
STOPPED = FIBRE_SRS | {"strength": srs(FIBRE_SRS["strength"]["values"], 2.4)}


def under(request, model, **fields):
    families = {"stress": model.stress_family, "strength": model.strength_family}
    sides = {
        name: request[name] | ({} if request[name].get("design") == "known" else {"family": family})
        for name, family in families.items()
    }
    return interval(request | sides, common_shape=False, **fields)


@pytest.mark.parametrize(
    "body",
    [
        FIBRE_SRS,
        BRITTLE,
        STOPPED,
        RECORDS,
        BRITTLE | {"stress": constant(110)},
        BRITTLE | {"loads": 50, "size_ratio": 3},
        {side: FIBRE_RSS[side] | {"ranking": "perfect"} for side in ("stress", "strength")},
    ],
)
def test_each_limit_is_the_farthest_of_the_kept_models(body):
    result = interval(body, family="auto")
    families = [model for model in result.models if not model.tails]
    singles = [under(body, model) for model in families]
    limits = [single.interval for single in singles] + [model for model in result.models if model.tails]
    # From 20 failures a side, `auto` integrates by a shorter rule than a named family does.
    short = all(side.n == 0 or side.n - side.n_censored >= 20 for side in (result.stress, result.strength))
    near = 1e-3 if short and result.stress.n else 1e-6
    assert result.interval.failure_upper == pytest.approx(
        max(each.failure_upper for each in limits), rel=near
    )
    assert result.interval.failure_lower == pytest.approx(
        min(each.failure_lower for each in limits), rel=near
    )
    for model, single in zip(families, singles, strict=True):
        assert model.failure_probability == pytest.approx(single.failure_probability, rel=1e-4)
        # Those that do not govern come from the rough rule.
        assert model.failure_upper == pytest.approx(single.interval.failure_upper, rel=0.05)
    (governing,) = [model for model in result.models if model.governs]
    assert governing.lower == result.interval.lower
    assert result.reliability == pytest.approx(singles[0].reliability)
    assert (result.stress, result.strength) == (singles[0].stress, singles[0].strength)
    assert (result.family, result.interval.exact, result.common_shape) == ("auto", False, False)


def test_it_keeps_the_families_within_three_of_the_best_by_scipys_likelihood():
    body = {
        "stress": quantiles(stats.gumbel_r(100, 15), 45),
        "strength": quantiles(stats.weibull_min(8, scale=300), 45),
    }
    kept = []
    for name, families in (("stress", STRESSES), ("strength", STRENGTHS)):
        fits = {
            family: getattr(estimate(body, family=family, common_shape=False), name) for family in families
        }
        totals = {
            family: log_likelihood(body[name], frozen(family, fits[family].parameters)) for family in fits
        }
        kept.append({family for family in totals if totals[family] >= max(totals.values()) - 3})
        assert 0 < len(kept[-1]) < len(families)
    models = estimate(body, family="auto").models
    assert {(each.stress_family, each.strength_family) for each in models} == set(itertools.product(*kept))
    assert (models[0].stress_family, models[0].strength_family, models[0].lower) == (
        "gumbel",
        "weibull",
        None,
    )


def test_values_or_a_constant_that_are_not_positive_rule_out_the_logarithmic_families():
    negative = interval(BRITTLE | {"stress": quantiles(stats.norm(10, 20))}, family="auto")
    assert {model.stress_family for model in negative.models} <= {"normal", "gumbel"}
    zero = interval(BRITTLE | {"stress": constant(0)}, family="auto")
    assert [model.strength_family for model in zero.models] == ["normal"]
    assert zero.interval.failure_upper > 0


def test_one_side_may_be_auto_alone():
    result = interval(BRITTLE | {"stress": BRITTLE["stress"] | {"family": "auto"}})
    assert result.family == "auto"
    assert {model.strength_family for model in result.models} == {"weibull"}
    assert len(result.models) > 1


@pytest.mark.parametrize("role", ["stress", "strength"])
def test_a_tail_fit_is_the_censored_fit_to_that_tail(role):
    # A normal body, with a tail that is a little longer than a normal's.
    values = np.sort(stats.t(30, 100, 5).ppf((np.arange(500) + 0.5) / 500))
    if role == "strength":
        body = {"stress": constant(75), "strength": srs(values)}
        tail = {"strength": srs(values, values[32]) | {"family": "weibull"}}
        alone = body | tail
    else:
        # The largest extreme value of x is the smallest of −x, and so a Weibull's of e^−x.
        body = {"stress": srs(values), "strength": constant(125)}
        mirrored = np.exp(-values[::-1] / 10)
        alone = {"stress": constant(np.exp(-12.5)), "strength": srs(mirrored, mirrored[32])}
    result = interval(body, family="auto")
    one_sided = interval(body, family="auto", side="lower")
    (governing,) = [model for model in one_sided.models if model.governs]
    assert governing.tails == [role]
    # The manual's rule for the level at which the fit is taken.
    log_sizes = np.log([4000, 1500, 500, 150, 100]) - np.log(20)
    way = np.interp(np.log(one_sided.failure_probability), np.log([1e-6, 1e-5, 1e-4, 1e-3, 2e-3]), log_sizes)
    level = stats.norm.cdf(stats.norm.ppf(0.95) * min(np.log(500 / 20) / way, 1) ** 1.5)
    expected = interval(alone, side="lower", confidence=level)
    assert governing.failure_probability == pytest.approx(expected.failure_probability, rel=1e-6)
    assert one_sided.interval.failure_upper == pytest.approx(expected.interval.failure_upper, rel=1e-5)
    assert result.interval.upper == max(model.upper for model in result.models if not model.tails)


def test_a_tail_grows_with_the_sample_to_reach_a_constant():
    body = {"stress": constant(110), "strength": quantiles(stats.norm(130, 10), 100_000), "side": "lower"}
    truth = stats.norm.sf(2)
    assert truth < interval(body, family="auto").interval.failure_upper < 1.25 * truth


def test_balanced_ranks_are_doubted_unless_the_request_vouches_for_them():
    def ranked(ranking):
        return interval({side: FIBRE_RSS[side] | ranking for side in ("stress", "strength")}, family="auto")

    assert ranked({}) == ranked({"ranking": "imperfect"})
    assert ranked({}).stress.ranking == "imperfect"
    assert ranked({"ranking": "perfect"}).interval.lower != ranked({}).interval.lower


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"method": "wald"}, "wald"),
        ({"method": "bootstrap_bca"}, "bootstrap_bca"),
        ({"estimator": "mml"}, "mml"),
        ({"common_shape": True}, "common_shape"),
    ],
)
def test_what_needs_one_model_is_refused_by_name(fields, named):
    with pytest.raises(ssr.Refusal, match=named) as refusal:
        interval(FIBRE_SRS, family="auto", **fields)
    assert refusal.value.code == "unsupported_combination"


def test_a_verdict_that_rests_on_the_model_says_so_and_gives_the_bound_under_auto():
    safe = interval(BRITTLE, family="auto").interval.lower
    result = interval(BRITTLE, requirement=0.99)
    (warning,) = [each for each in result.warnings if each.code == "verdict_rests_on_model"]
    assert (result.decision.verdict, warning.severity) == ("met", "serious")
    assert safe - 1e-4 < float(warning.message.split("at least ")[1].split(". ")[0]) <= safe < 0.99
    assert "verdict_rests_on_model" not in codes(interval(BRITTLE, requirement=safe - 1e-6))


def test_a_serious_warning_withholds_met_under_auto_alone():
    rng = np.random.default_rng(1)
    stress = rng.normal(100, 5, 40)
    body = {"stress": srs(stress), "strength": srs(260 - stress + rng.normal(0, 2, 40)), "requirement": 0.9}
    assert interval(body, family="normal").decision.verdict == "met"
    result = interval(body, family="auto")
    assert "sides_correlated" in codes(result)
    assert (result.interval.lower > 0.9, result.decision.verdict) == (True, "inconclusive")


@pytest.mark.parametrize("pair", [("normal", "weibull"), ("gumbel", "weibull")])
def test_it_holds_where_the_default_misses(pair):
    found = tally(pair_cell(pair, (0.05, 0.15), 30, 1e-4), 150)
    assert stats.binomtest(round(150 * found["auto"].too_high), 150, 0.05, "greater").pvalue > 0.01
    assert found["default"].too_high > 0.4
    assert found["auto"].serious < 0.05


def test_a_study_under_auto_allows_for_ranking_errors_and_withheld_verdicts():
    drawn = {"design": "rss", "set_size": 5, "n_cycles": 6, "ranking_correlation": 0.5}
    scenario = {
        "stress": {"distribution": {"family": "gumbel", "location": 1, "scale": 0.1}, **drawn},
        "strength": {"distribution": weibull(10, 1.8), **drawn},
    }
    doubted, trusted = (
        study([scenario], family="auto", runs=80, side="lower", requirement=0.5, intervals=[{}], **ranking)[0]
        for ranking in ({}, {"ranking": "perfect"})
    )
    assert doubted.intervals[0].coverage > 0.9
    assert doubted.intervals[0].power == 1
    assert trusted.intervals[0].power < 0.5


def test_the_diagnostics_take_an_interval_request_and_their_advice_is_as_safe_as_auto():
    rng = np.random.default_rng(1)
    skewed = {"stress": srs(stats.lognorm(0.8).rvs(400, rng)), "strength": constant(12), "side": "lower"}
    ranked = BRITTLE | {"stress": rss(stats.norm(100, 5), 3, 10, rng)}
    for body in (BRITTLE | {"method": "wald", "estimator": "mml", "requirement": 0.9}, skewed, ranked):
        advised = patched(body, diagnose(body, simulations=99).recommendation.fields)
        plain = {name: body[name] for name in ("stress", "strength", "side")}
        assert interval(advised).interval.lower <= interval(plain, family="auto").interval.lower + 1e-9


def test_a_model_that_stands_alone_is_recommended():
    body = {"stress": constant(3), "strength": quantiles(stats.lognorm(1.0, scale=5), 300)}
    assert diagnose(body, simulations=99).recommendation.fields == {
        "family": "lognormal",
        "common_shape": False,
    }
