"""The checks of a model, the ranking of the candidates, and the recommendation."""

import numpy as np
import pytest
from scipy import stats

from tests.engine.helpers import FIBRE_RSS, FIBRE_SRS, diagnose, frozen, interval, log_likelihood, patched
from validation.checks import RIGHT, WRONG, rates
from validation.samples import rss, srs


@pytest.mark.parametrize("name", ["SRS of 30, 30% censored", "RSS 3 × 7"])
def test_a_right_model_is_rejected_one_time_in_twenty(name):
    found = rates(RIGHT[name], 200)
    for test in found.keys() & {"common_shape", "goodness_of_fit", "perfect_ranking"}:
        assert stats.binomtest(round(200 * found[test]), 200, 0.05).pvalue > 0.002, test


@pytest.mark.parametrize(
    ("name", "test"),
    [
        ("RSS 3 × 7, shapes 1.5 and 3", "common_shape"),
        ("SRS of 50, lognormal stress", "goodness_of_fit"),
        ("RSS 5 × 10, ranking correlation 0.7", "perfect_ranking"),
    ],
)
def test_a_wrong_model_is_usually_rejected(name, test):
    assert rates(WRONG[name], 30)[test] > 0.5


def test_the_shape_statistic_is_scipys_likelihood_ratio():
    def height(common):
        result = interval(FIBRE_RSS, common_shape=common)
        fits = {"stress": result.stress, "strength": result.strength}
        return sum(log_likelihood(FIBRE_RSS[side], frozen("weibull", fits[side].parameters)) for side in fits)

    check = diagnose(FIBRE_RSS).checks[0]
    assert check.statistic == pytest.approx(2 * (height(False) - height(True)), rel=1e-6)
    assert check.p_value == pytest.approx(stats.chi2.sf(check.statistic, 1), abs=0.06)


def test_goodness_of_fit_is_scipys_anderson_darling_on_a_simple_sample():
    values = FIBRE_SRS["strength"]["values"]
    expected = stats.goodness_of_fit(stats.norm, values, rng=np.random.default_rng(1))
    check = diagnose(FIBRE_SRS, family="normal", simulations=9999).checks[2]
    assert (check.test, check.sample) == ("goodness_of_fit", "strength")
    assert check.p_value == pytest.approx(expected.pvalue, abs=0.06)


def test_goodness_of_fit_on_ranked_sets_has_a_simple_samples_power():
    ranked, simple = (
        rates(WRONG[f"{design}, lognormal stress"], 60)["goodness_of_fit"]
        for design in ("RSS 5 × 10", "SRS of 50")
    )
    assert ranked > simple - 3 * np.sqrt(2 * 0.25 / 60)


def test_the_distance_on_censored_ranked_sets_is_its_integral():
    law, m = stats.weibull_min(3), 4
    sample = rss(law, m, 25, np.random.default_rng(1), law.ppf(0.8))
    request = {"stress": sample, "strength": sample, "common_shape": False}
    shares = frozen("weibull", interval(request).stress.parameters).cdf(np.ravel(sample["cycles"]))[:, None]
    ranks = np.tile(np.arange(1, m + 1), 25)[:, None]
    own, grid = stats.beta(ranks, m + 1 - ranks), (np.arange(5000) + 0.5) / 5000
    left_open = np.ravel(sample["censored"])[:, None] * own.sf(grid) / own.sf(shares)
    gap = ((shares <= grid) * (1 - left_open) - own.cdf(grid)).sum(axis=0)
    expected = np.mean(gap**2 / (own.cdf(grid) * own.sf(grid)).sum(axis=0))
    assert diagnose(request, simulations=99).checks[1].statistic == pytest.approx(expected, rel=0.1)


def test_each_candidate_has_its_own_likelihood_and_bound():
    candidates = diagnose(FIBRE_SRS).candidates
    assert len(candidates) >= 7
    assert [each.aicc for each in candidates] == sorted(each.aicc for each in candidates)
    for each in candidates:
        families = {"stress": each.stress_family, "strength": each.strength_family}
        request = {side: FIBRE_SRS[side] | {"family": family} for side, family in families.items()}
        result = interval(request, common_shape=each.common_shape, side="lower")
        assert (each.reliability, each.lower) == pytest.approx((result.reliability, result.interval.lower))
        fits = {side: frozen(families[side], getattr(result, side).parameters) for side in families}
        height = sum(log_likelihood(FIBRE_SRS[side], law) for side, law in fits.items())
        k = each.n_parameters
        assert each.aicc == pytest.approx(2 * k - 2 * height + 2 * k * (k + 1) / (42 - k - 1))


def cases():
    rng, weibull = np.random.default_rng(1), stats.weibull_min
    strength = srs(weibull(6, scale=3).rvs(150, rng))
    return {
        "shapes": (srs(weibull(1.5).rvs(150, rng)), strength, "weibull"),
        "families": (srs(stats.lognorm(0.8).rvs(150, rng)), strength, "lognormal"),
        "two modes": (srs(rng.normal([1, 2], 0.05, (75, 2)).ravel()), strength, "nonparametric"),
    }


@pytest.mark.parametrize("name", cases())
def test_the_recommended_fields_lead_to_a_model_that_fits(name):
    stress, strength, expected = cases()[name]
    request = {"stress": stress, "strength": strength, "common_shape": True}
    found = diagnose(request, simulations=199)
    assert any(check.rejected for check in found.checks)
    result = interval(patched(request, found.recommendation.fields))
    assert (result.stress.family, result.common_shape) == (expected, False)


def test_wrong_ranks_lead_to_imperfect_ranking_on_that_side_alone():
    rng, law = np.random.default_rng(1), stats.weibull_min(3)
    request = {"stress": rss(law, 5, 10, rng, correlation=0.5), "strength": rss(law, 5, 10, rng)}
    applied = patched(request, diagnose(request, simulations=199).recommendation.fields)
    assert [applied[side].get("ranking") for side in request] == ["imperfect", None]


def test_a_model_that_merely_fits_gives_way_to_auto():
    assert diagnose(FIBRE_RSS).recommendation.fields == {"family": "auto", "common_shape": None}
