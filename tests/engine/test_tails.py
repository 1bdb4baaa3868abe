"""The tail fits of `auto`: against a posterior that SciPy draws, and on populations with heavy tails."""

import numpy as np
import pytest
from scipy import special, stats

from ssr_engine.analysis.plot_data import tail_share
from tests.engine.helpers import codes, constant, estimate, interval, known, quantiles, transformed
from validation.samples import srs
from validation.tails import HEAVY_STRENGTHS, HEAVY_STRESSES, Pair, answers

HEAVY = {"family": "auto", "tails": "heavy", "side": "lower"}
PEAKY = stats.genextreme(-0.25, 100, 15)


def posterior(outward, censored=None, draws=2**16):
    """Draw the manual's model of the 2.5·√n highest values, by importance sampling from a wide proposal.

    Return the draws' weights, and a function that gives their shares beyond a value above the threshold.
    """
    points, n = stats.qmc.Sobol(4, seed=1).random(draws).T, len(outward)
    order, k = np.argsort(outward)[::-1], int(2.5 * n**0.5)
    threshold = outward[order[k - 1 : k + 1]].mean()
    excesses = outward[order[:k], None] - threshold
    shape = stats.halfnorm.ppf(points[0], scale=0.25) * (points[1] > 0.1)
    scale = excesses.mean() * np.exp(3.3 * points[2] - 1.8)
    terms = stats.genpareto.logpdf(excesses, shape, scale=scale)
    if censored is not None:
        stopped = censored[order[:k]]
        terms[stopped] = stats.genpareto.logsf(excesses[stopped], shape, scale=scale)
    weights = special.softmax(terms.sum(axis=0))
    kept = weights > 1e-3 / draws
    share = stats.beta.ppf(points[3, kept], k + 0.5, n - k + 0.5)
    return weights[kept], lambda x: share * stats.genpareto.sf(x - threshold, shape[kept], scale=scale[kept])


def quantile(values, weights, level):
    return np.quantile(values, level, weights=weights, method="inverted_cdf")


def heavy_model(result):
    (model,) = [each for each in result.models if each.heavy_tails]
    return model


@pytest.mark.parametrize(
    ("n", "strength", "loads", "confidence"),
    [(20, 400, 1, 0.95), (100, 400, 1, 0.95), (100, 900, 50, 0.9), (1000, 600, 1, 0.99)],
)
def test_a_heavy_stress_has_the_quantiles_of_its_posterior(n, strength, loads, confidence):
    values = PEAKY.rvs(n, random_state=n)
    body = {"stress": srs(values), "strength": constant(strength), "loads": loads, "confidence": confidence}
    model = heavy_model(interval(body | HEAVY))
    weights, beyond = posterior(values)
    failures = 1 - (1 - beyond(strength)) ** loads
    assert model.failure_upper == pytest.approx(quantile(failures, weights, confidence), rel=0.06)
    assert model.failure_probability == pytest.approx(quantile(failures, weights, 0.5), rel=0.06)


def test_a_heavy_strength_is_fitted_to_the_logarithms_of_its_lowest_values():
    values = stats.t(5, 100, 5).rvs(100, random_state=1)
    result = interval({"stress": constant(65), "strength": srs(values)} | HEAVY)
    weights, beyond = posterior(-np.log(values))
    expected = quantile(beyond(-np.log(65)), weights, 0.95)
    assert result.interval.failure_upper == pytest.approx(expected, rel=0.06)
    assert "a heavy tail of the lowest strengths" in result.models_message


def test_peaks_beyond_a_gauges_range_count_as_censored():
    values = PEAKY.rvs(200, random_state=1)
    stress = srs(values, np.sort(values)[-4])
    model = heavy_model(interval({"stress": stress, "strength": constant(500)} | HEAVY))
    weights, beyond = posterior(np.array(stress["values"]), np.array(stress["censored"]))
    assert model.failure_upper == pytest.approx(quantile(beyond(500), weights, 0.95), rel=0.06)


@pytest.mark.parametrize("sampled", [False, True])
def test_a_heavy_stress_is_integrated_against_a_strength_that_scatters(sampled):
    values = PEAKY.rvs(100, random_state=1)
    weights, beyond = posterior(values)
    strength, mean, sd = known("normal", mean=600, sd=60), 600, 60
    if sampled:
        measured = stats.norm(600, 60).rvs(25, random_state=2)
        strength = srs(measured) | {"family": "normal"}
        points = stats.qmc.Halton(2, seed=3).random(len(weights)).T
        sd = measured.std(ddof=1) * np.sqrt(24 / stats.chi2.ppf(points[0], 24))
        mean = stats.norm.ppf(points[1], measured.mean(), sd / 5)
    scores, masses = np.polynomial.hermite_e.hermegauss(9)
    failures = np.average([beyond(mean + sd * score) for score in scores], axis=0, weights=masses)
    model = heavy_model(interval({"stress": srs(values), "strength": strength} | HEAVY))
    # The limit is read from 1,024 points in six dimensions, which give its confidence to half a point.
    assert np.average(failures < model.failure_upper, weights=weights) == pytest.approx(0.95, abs=0.005)


def test_two_heavy_tails_depend_on_neither_the_unit_nor_the_order():
    body = {"stress": quantiles(PEAKY, 60), "strength": quantiles(stats.t(5, 500, 25), 40)}
    changed = {name: transformed(side, lambda values: 1e6 * values[::-1]) for name, side in body.items()}
    first, second = (interval(each | HEAVY).interval.failure_upper for each in (body, changed))
    assert first == pytest.approx(second, rel=1e-6)
    assert first > interval(body | HEAVY, tails="usual").interval.failure_upper


def test_a_tail_that_contradicts_the_body_is_noted_and_gives_the_estimate():
    body = {"stress": quantiles(PEAKY, 1000), "strength": constant(PEAKY.isf(1e-4)), "family": "auto"}
    result = interval(body, side="lower")
    (note,) = result.warnings[-1:]
    assert (note.code, note.severity) == ("heavy_tail", "note")
    assert result.interval == interval(body | HEAVY).interval
    assert result.models[0].failure_probability < 1e-6
    assert 0.3e-4 < result.failure_probability < 2e-4 < result.interval.failure_upper
    assert estimate(body).failure_probability == pytest.approx(result.failure_probability)


def test_asking_for_a_heavy_tail_widens_the_bound_but_leaves_a_sound_estimate():
    body = {"stress": quantiles(stats.gumbel_r(100, 15), 200), "strength": constant(250), "family": "auto"}
    usual, heavy = interval(body), interval(body, tails="heavy")
    assert "heavy_tail" not in codes(usual) | codes(heavy)
    assert heavy.failure_probability == usual.failure_probability
    assert heavy.interval.failure_upper > 3 * usual.interval.failure_upper
    assert heavy.interval.upper == usual.interval.upper


@pytest.mark.parametrize("tails", ["usual", "heavy"])
@pytest.mark.parametrize("role", ["stress", "strength"])
def test_the_reported_tail_fit_follows_the_values(role, tails):
    law = stats.t(30, 100, 5)
    side, other = quantiles(law, 500), constant(130 if role == "stress" else 70)
    result = interval({"stress": other, "strength": other, role: side} | HEAVY, tails=tails)
    (fit,) = next(model for model in result.models if model.governs).tail_fits
    assert ("pareto" in fit.family, fit.side) == (tails == "heavy", role)
    at = (law.isf if role == "stress" else law.ppf)(np.array([0.5, 0.05, 0.02]))
    assert tail_share(fit, at) == pytest.approx([np.nan, 0.05, 0.02], rel=0.15, nan_ok=True)


@pytest.mark.parametrize(
    "sides",
    [(stats.gumbel_r(170, 12), stats.norm(330, 16)), (stats.norm(100, 20), stats.lognorm(0.06, scale=200))],
)
def test_no_single_value_makes_the_bound_of_typical_samples_jump(sides):
    def bound(n):
        stress, strength = (quantiles(law, n) for law in sides)
        return interval(
            {"stress": stress, "strength": strength} | HEAVY, tails="usual"
        ).interval.failure_upper

    for n in (20, 50):
        assert bound(n) < 1.05 * bound(n - 1)


def test_under_20_values_only_the_families_count():
    body = {"stress": quantiles(PEAKY, 19), "strength": quantiles(stats.t(3, 500, 25), 19)}
    assert not any(model.tails for model in interval(body, family="auto").models)


@pytest.mark.parametrize(
    "pair",
    [
        Pair.at(1e-3, "stress", HEAVY_STRESSES["extreme value, shape 0.2"], None),
        Pair.at(1e-3, "strength", None, HEAVY_STRENGTHS["Student's t, 5 degrees"]),
    ],
    ids=lambda pair: pair.name,
)
def test_heavy_tails_are_covered_when_asked_for_or_when_the_data_show_them(pair):
    def plausible(bounds, share):
        return (
            stats.binomtest(int((bounds < pair.failure).sum()), len(bounds), share, "greater").pvalue > 0.01
        )

    few, many = pair.samples((30, 1000), 100)
    assert plausible(answers(few, "heavy").bound, 0.05)
    usual = answers(many)
    assert plausible(usual.bound, 0.08)
    assert not plausible(usual.families_bound, 0.08)


def test_the_body_of_a_heavy_population_switches_the_tail_on_though_no_peak_is_far():
    values = stats.t(4, 100, 5).ppf((np.arange(1000) + 0.5) / 1000)
    # These are the 996 smallest of a thousand typical values.
    body = {"stress": srs(values[:-4]), "strength": constant(140), "family": "auto", "side": "lower"}
    result = interval(body)
    assert "heavy_tail" in [warning.code for warning in result.warnings]
    assert result.interval.failure_upper > stats.t(4, 100, 5).sf(140) / 2
