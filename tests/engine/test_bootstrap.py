"""The resampling schemes and the bootstrap intervals, against SciPy and closed forms."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy import special, stats

import ssr_engine as ssr
from ssr_engine.prepare.problem import prepare
from ssr_engine.stats.estimators.ml import fit_ml
from ssr_engine.stats.inference.resampling import resampler
from ssr_engine.stats.likelihood import moments
from ssr_engine.stats.model.drawing import stream
from tests.engine.helpers import FIBRE_RSS, FIBRE_SRS, RECORDS, codes, interval
from validation.samples import rss, srs


def resampled(request, scheme, count):
    """The stress side's resamples in the data's unit, and their flags."""
    fit = fit_ml(prepare(ssr.parse(ssr.EstimateRequest, request)).scaled)
    side = resampler(scheme, fit)(np.zeros(count, dtype=np.intp), stream(1)).data.sampled[0]
    return side.model.axis.backward(side.u), side.censored


@pytest.mark.parametrize(
    ("method", "name"), [("bootstrap_percentile", "percentile"), ("bootstrap_bca", "BCa")]
)
def test_limits_match_scipys_bootstrap(method, name):
    rng = np.random.default_rng(2)
    x, y = rng.exponential(1, 60), rng.exponential(6, 25)
    expected = stats.bootstrap(
        (x, y),
        lambda x, y, axis: y.mean(axis) / (x.mean(axis) + y.mean(axis)),
        n_resamples=100_000,
        method=name,
        rng=rng,
    )
    request = {"stress": srs(x), "strength": srs(y), "family": "exponential"}
    result = interval(request, method=method, resamples=100_000, seed=1)
    limits = result.interval.lower, result.interval.upper
    assert limits == pytest.approx(tuple(expected.confidence_interval), abs=0.002)
    assert result.bootstrap.standard_error == pytest.approx(expected.standard_error, rel=0.015)
    assert sum(result.bootstrap.histogram.counts) == 100_000


def records_limits(method):
    """For 7 + 7 exponential records the parametric bootstrap's odds are the estimate's times F(56, 56)."""
    estimate = interval(RECORDS).reliability
    shares = (np.arange(200_000) + 0.5) / 200_000
    drawn = special.expit(special.logit(estimate) + np.log(stats.f.ppf(shares, 56, 56)))
    if method == "bootstrap_percentile":
        return np.quantile(drawn, [0.025, 0.975])
    studentised = (drawn - estimate) / (drawn * (1 - drawn))
    return estimate - np.quantile(studentised, [0.975, 0.025]) * estimate * (1 - estimate)


@pytest.mark.parametrize(
    ("method", "ideal"),
    [
        ("bootstrap_percentile", "bootstrap_percentile"),
        ("bootstrap_t", "bootstrap_t"),
        # With equal counts the logit's distribution is symmetric, so BCa corrects nothing.
        ("bootstrap_bca", "bootstrap_percentile"),
    ],
)
def test_parametric_limits_match_the_f_distribution(method, ideal):
    found = interval(RECORDS, method=method, resamples=200_000, seed=1).interval
    assert [found.lower, found.upper] == pytest.approx(records_limits(ideal), abs=0.0015)


def test_the_nested_bootstrap_tends_to_the_studentised_one():
    found = interval(RECORDS, method="bootstrap_t_nested", resamples=10_000, inner_resamples=100, seed=1)
    assert [found.interval.lower, found.interval.upper] == pytest.approx(
        records_limits("bootstrap_t"), abs=0.007
    )


@pytest.mark.parametrize("design", ["rss", "erss"])
def test_within_rank_draws_evenly_from_each_rank(design):
    cycles = np.array(rss(stats.expon, 4, 3, np.random.default_rng(1))["cycles"])
    request = FIBRE_RSS | {"stress": {"design": design, "cycles": cycles.tolist()}}
    drawn = resampled(request, "within_rank", 20_000)[0].reshape(3, 4, -1)
    for position in range(4):
        own = [position] if design == "rss" else [position // 2 * 2, position // 2 * 2 + 1]
        values, counts = np.unique(drawn[:, position], return_counts=True)
        assert values == pytest.approx(np.sort(cycles[:, own].ravel()))
        assert stats.chisquare(counts).pvalue > 1e-4


@pytest.mark.parametrize("cycles", [7, 200])
def test_pooled_draws_as_ranking_sets_from_the_pool_would(cycles):
    rng = np.random.default_rng(1)
    sample = rss(stats.expon, 3, cycles, rng)
    drawn = resampled(FIBRE_RSS | {"stress": sample}, "pooled", 70_000 // cycles)[0].reshape(cycles, 3, -1)
    by_hand = np.sort(rng.choice(np.ravel(sample["cycles"]), (70_000, 3)), axis=1)
    for rank in range(3):
        assert stats.ks_2samp(drawn[:, rank].ravel().round(9), by_hand[:, rank].round(9)).pvalue > 1e-4


@pytest.mark.parametrize("scheme", ["within_rank", "pooled"])
def test_a_flag_travels_with_its_value(scheme):
    sample = rss(stats.expon, 3, 8, np.random.default_rng(1), limit=1.2)
    values, flags = resampled(FIBRE_RSS | {"stress": sample}, scheme, 500)
    assert flags.any()
    assert (flags == np.isclose(values, 1.2)).all()


def test_parametric_resamples_follow_the_censoring_rule():
    values = np.sort(FIBRE_SRS["stress"]["values"])
    drawn, flags = resampled(FIBRE_SRS | {"stress": srs(values, values[-5])}, "parametric", 500)
    assert (flags.sum(axis=0) == 4).all()
    assert (drawn.max(axis=0) == np.where(flags, 0, drawn).max(axis=0)).all()

    drawn, flags = resampled(FIBRE_SRS | {"stress": srs(values, 2.9)}, "parametric", 500)
    assert drawn[flags] == pytest.approx(2.9)
    assert len(set(flags.sum(axis=0))) > 3


def test_resamples_without_an_estimate_are_counted():
    request = FIBRE_SRS | {"strength": srs([2.0, 2.2, 3, 3, 3, 3, 3, 3], 2.5)}
    result = interval(request, method="bootstrap_percentile", resamples=20_000, seed=1)
    assert stats.binomtest(result.bootstrap.failed, 20_000, (6 / 8) ** 8).pvalue > 1e-3
    assert sum(result.bootstrap.histogram.counts) == 20_000 - result.bootstrap.failed
    assert "resamples_failed" in codes(result)


@pytest.mark.parametrize("scheme", ["within_rank", "pooled"])
@pytest.mark.parametrize("family", ["weibull", "lognormal", "gumbel"])
@pytest.mark.parametrize("censored", [False, True])
@pytest.mark.parametrize("design", [FIBRE_SRS, FIBRE_RSS], ids=["srs", "rss"])
def test_moments_that_are_looked_up_equal_those_computed(design, censored, family, scheme):
    data = prepare(ssr.parse(ssr.EstimateRequest, design | {"family": family})).scaled
    parents = resampler("parametric", fit_ml(data))(np.zeros(3, dtype=np.intp), stream(1)).data
    if censored:
        parents = parents.mapped(lambda _, side: replace(side, censored=side.u > np.quantile(side.u, 0.7)))
    drawn = resampler(scheme, fit_ml(parents), refits=50)(np.arange(150) // 50, stream(2))
    for role, side in drawn.data.sampled.items():
        computed = moments(side, drawn.parents[role].slope, drawn.parents[role].offset)
        assert np.isfinite(astuple(computed)).all()
        np.testing.assert_array_equal(astuple(drawn.at_parents[role]), astuple(computed))
