"""Ranges, counts, summaries and the other kinds of data: what they must equal, and when they hold."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import ssr_engine as ssr
from tests.engine.helpers import (
    REPEATABLE,
    constant,
    diagnose,
    estimate,
    figures,
    frozen,
    interval,
    known,
    study,
    weibull,
)
from validation.misses import tally
from validation.observations import lot_cell, range_cell, stopped_cell
from validation.samples import srs

FAMILIES = ["weibull", "lognormal", "normal", "gumbel"]
families = st.sampled_from([*FAMILIES, "exponential", "auto"])
rngs = st.integers(0, 2**32).map(np.random.default_rng)
stresses = st.sampled_from(
    [constant(0.7), known("gumbel", location=0.6, scale=0.05), srs([0.5, 0.62, 0.7, 0.55, 0.8])]
)
BINNED = {
    "ranges": [
        {"high": 400, "count": 4},
        {"low": 400, "high": 500, "count": 12},
        {"low": 500, "high": 600, "count": 13},
        {"low": 600, "high": 700, "count": 22},
        {"low": 700, "count": 9},
    ]
}


def same(first, second, rel=1e-5, **fields):
    assert figures(interval(first, **fields)) == pytest.approx(figures(interval(second, **fields)), rel=rel)


@REPEATABLE
@given(rngs, stresses, families, st.booleans())
def test_a_count_equals_repeated_values(rng, stress, family, stopped):
    values, counts = np.sort(rng.weibull(5, 8) + 0.3), rng.integers(1, 12, 8)
    ranges = [
        {"low": x, "high": x, "count": k} for x, k in zip(values.tolist(), counts.tolist(), strict=True)
    ]
    limit = values[-1] if stopped else np.inf
    if stopped:
        del ranges[-1]["high"]
    repeated = srs(np.repeat(np.append(values[:-1], values[-1] + stopped), counts), limit)
    # Batches with other rows have other grids, which agree to about this.
    same({"strength": {"ranges": ranges}}, {"strength": repeated}, 1e-4, stress=stress, family=family)


@pytest.mark.parametrize(
    "fields", [{"method": "wald"}, {"method": "likelihood_ratio"}, {"family": "nonparametric"}]
)
def test_a_count_equals_repeated_values_under_the_other_methods(fields):
    counted = {"ranges": [{"low": x, "high": x, "count": k} for x, k in ((1, 3), (2, 7), (3, 5), (5, 1))]}
    repeated = srs(np.repeat([1, 2, 3, 5], [3, 7, 5, 1]))
    same({"strength": counted}, {"strength": repeated}, stress=srs([0.5, 1, 1.5, 2.5]), **fields)


@pytest.mark.parametrize("method", ["bootstrap_percentile", "bootstrap_bca", "bootstrap_t"])
def test_the_bootstrap_of_counts_is_that_of_their_units(method):
    values = np.linspace(1, 3, 8).tolist()
    counted = {"ranges": [{"low": x, "high": x, "count": 5} for x in values]}
    fields = {"stress": constant(1.5), "method": method, "resamples": 20_000, "seed": 1, "confidence": 0.8}
    same({"strength": counted}, {"strength": srs(np.repeat(values, 5))}, 0.02, **fields)


@REPEATABLE
@given(rngs, stresses, families, st.sampled_from([1e-3, 1e-5, 1e-7, 1e-13]))
def test_a_range_that_narrows_tends_to_the_exact_value(rng, stress, family, width):
    values = rng.weibull(5, 9) + 0.3
    ranges = [{"low": x - width, "high": x + width} for x in values.tolist()]
    same(
        {"strength": {"ranges": ranges}},
        {"strength": srs(values)},
        1e-4 + 10 * width,
        stress=stress,
        family=family,
    )


@REPEATABLE
@given(rngs, stresses, st.sampled_from([None, "wald", "likelihood_ratio"]), st.integers(2, 60))
def test_a_summary_equals_any_normal_sample_with_its_statistics(rng, stress, method, n):
    values = 0.8 + rng.exponential(0.1, n)
    summary = {"design": "summary", "n": n, "mean": values.mean(), "sd": values.std(ddof=1)}
    stress = stress | ({"family": "normal"} if "values" in stress else {})
    same({"strength": summary}, {"strength": srs(values), "family": "normal"}, stress=stress, method=method)


@REPEATABLE
@given(rngs, stresses, families)
def test_lots_of_one_value_each_equal_no_lots(rng, stress, family):
    plain = srs(rng.weibull(5, 9) + 0.3)
    same(
        {"strength": plain | {"lots": list(range(9))}},
        {"strength": plain},
        1e-12,
        stress=stress,
        family=family,
    )


@REPEATABLE
@given(rngs, stresses, st.sampled_from([np.inf, 1.0, 1e-3]))
def test_a_fixed_weibull_shape_of_one_equals_the_exponential(rng, stress, limit):
    plain = {"stress": stress, "strength": srs(rng.exponential(2, 9) + 0.01, limit)}
    fixed = {
        name: side | ({"fixed": {"shape": 1}} if "values" in side else {}) for name, side in plain.items()
    }
    same(fixed, plain | {"family": "exponential"}, 1e-9)


def censored_data(sample):
    rows = [(each.get("low", -np.inf), each.get("high", np.inf)) for each in sample["ranges"]]
    return np.array(rows).T, np.array([each["count"] for each in sample["ranges"]])


@pytest.mark.parametrize("family", FAMILIES)
def test_ranges_have_scipys_maximum_and_the_limits_of_a_dense_grid(family):
    sample = {
        "ranges": [each for each in BINNED["ranges"] if len(each) == 3]
        + [{"low": 300, "high": 450, "count": 1}]
    }
    (low, high), counts = censored_data(sample)
    result = interval({"stress": constant(420), "strength": sample}, family=family)
    transform = np.log if family in ("weibull", "lognormal") else np.asarray
    standard = {"weibull": stats.gumbel_l, "gumbel": stats.gumbel_r}.get(family, stats.norm)

    def total(z, scale):
        """By the z of the stress, and the scale."""
        ends = [z[..., None] + (transform(end) - transform(420)) / scale[..., None] for end in (low, high)]
        with np.errstate(all="ignore"):
            return np.log(np.abs(standard.cdf(ends[1]) - standard.cdf(ends[0]))) @ counts

    start = [-2, np.log(np.ptp(transform([500, 580])))]
    best = optimize.minimize(
        lambda p: -total(np.array(p[0]), np.exp(p[1:])[0]), start, tol=1e-9, method="Nelder-Mead"
    ).x
    assert result.failure_probability == pytest.approx(standard.cdf(best[0]), rel=1e-5)
    # The pivots' measure is flat in z and in the logarithm of the scale, times the scale.
    z, log_scale = np.meshgrid(best[0] + np.linspace(-3, 2, 1500), best[1] + np.linspace(-0.8, 0.8, 80))
    mass = np.cumsum(special.softmax(total(z, np.exp(log_scale)) + log_scale).sum(axis=0))
    expected = standard.cdf(np.interp([0.025, 0.975], mass, z[0] + 2.5 / 1499))
    assert [result.interval.failure_lower, result.interval.failure_upper] == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_open_ranges_have_scipys_fit(family):
    (low, high), counts = censored_data(BINNED)
    fitted = frozen(
        family, estimate({"stress": constant(300), "strength": BINNED}, family=family).strength.parameters
    )
    data = stats.CensoredData.interval_censored(np.repeat(low, counts), np.repeat(high, counts))
    start = {"floc": 0} if family in ("weibull", "lognormal") else {"loc": 500}
    expected = fitted.dist(
        *fitted.dist.fit(
            data, *fitted.args[: len(start) * ("floc" in start)], scale=100 + 400 * ("floc" in start), **start
        )
    )
    assert fitted.cdf([300, 500, 700]) == pytest.approx(expected.cdf([300, 500, 700]), rel=2e-3)


def test_a_billion_units_cost_their_rows_and_give_the_truth():
    law, points = stats.weibull_min(6, scale=600), [300, 400, 500, 600, 700]
    counts = np.diff([0, *law.cdf(points), 1]) * 999_999_990
    ends = zip([None, *points], [*points, None], counts.round().astype(int).tolist(), strict=True)
    body = {
        "stress": constant(200),
        "strength": {"ranges": [{"low": a, "high": b, "count": k} for a, b, k in ends]},
    }
    for family in ("weibull", "auto"):
        found = interval(body, family=family).interval
        assert found.failure_lower < law.cdf(200) < found.failure_upper < 1.01 * found.failure_lower
    assert not any(check.rejected for check in diagnose(body).checks)
    assert diagnose(body, family="normal").checks[1].rejected


def test_a_pass_or_fail_test_is_the_probit_regression():
    loads, failed = np.array([4.0, 5, 6, 7]), np.array([1, 4, 12, 19])
    rows = [{"high": x, "count": k} for x, k in zip(loads.tolist(), failed.tolist(), strict=True)]
    rows += [{"low": x, "count": 20 - k} for x, k in zip(loads.tolist(), failed.tolist(), strict=True)]
    result = interval({"stress": constant(3), "strength": {"ranges": rows}}, family="normal")
    best = optimize.minimize(
        lambda p: -stats.binom.logpmf(failed, 20, stats.norm.cdf(loads, *p)).sum(),
        [5, 1],
        method="Nelder-Mead",
        tol=1e-9,
    )
    assert list(result.strength.parameters.values()) == pytest.approx(best.x, rel=1e-4)
    assert result.interval.lower < result.reliability < result.interval.upper


@pytest.mark.parametrize(
    ("cell", "safe", "unsafe"),
    [
        (lot_cell("weibull", [30] * 3, 0.5), "lots", "pooled"),
        (range_cell("normal", 4, 20, 0.1), "default", None),
        (stopped_cell("weibull", "type1", 5, 1, sampled=False), "default", None),
    ],
    ids=["lots", "ranges", "stopped"],
)
def test_the_bound_holds(cell, safe, unsafe):
    found = tally(cell, 200)
    assert stats.binomtest(round(200 * found[safe].too_high), 200, 0.05, "greater").pvalue > 0.01
    assert unsafe is None or found[unsafe].too_high > 0.25


def test_a_study_simulates_lots_and_inspections():
    lots = {"sizes": [30] * 3, "between_share": 0.5}
    strengths = [
        {"lots": lots},
        {"lots": lots | {"pooled": True}},
        {"censoring": {"type": "inspections", "points": [0.8, 0.9, 1, 1.1]}},
    ]
    scenarios = [
        {"stress": constant(0.6), "strength": {"distribution": weibull(8, 1), "n": 90} | own}
        for own in strengths
    ]
    told, pooled, inspected = (
        each.intervals[0] for each in study(scenarios, runs=300, side="lower", intervals=[{}])
    )
    assert min(told.coverage, inspected.coverage) > 0.92
    assert (pooled.coverage < 0.75, inspected.failed) == (True, 0)


@pytest.mark.parametrize(
    ("strength", "fields", "pointer"),
    [
        ({"ranges": [{"low": 1}, {"low": 3, "high": 2}]}, {}, "/strength/ranges/1"),
        ({"ranges": [{"count": 2}]}, {}, "/strength/ranges/0"),
        ({"ranges": [{"low": 1, "high": 2, "count": 9}, {"low": 2, "high": 3}]}, {}, "/strength/ranges"),
        ({"ranges": [{"high": 1, "count": 9}, {"low": 2, "count": 9}]}, {}, "/strength/ranges"),
        ({"ranges": [{"low": 1, "count": 10**9}] * 2}, {}, "/strength/ranges"),
        ({"values": [1, 2], "ranges": [{"high": -1}]}, {}, "/strength/ranges/0"),
        ({"values": []}, {}, "/strength/values"),
        ({"values": [1, 2, 3], "lots": [1, 2]}, {}, "/strength/lots"),
        ({"values": [1, 2], "lots": [1, 2.5]}, {}, "/strength/lots/1"),
        ({"values": [1, 2, 3], "lots": [1, 1, 2]}, {"method": "bootstrap_t"}, "/method"),
        (BINNED, {"method": "bootstrap_t", "resampling": "parametric"}, "/resampling"),
        ({"values": [1, 2], "fixed": {"sd": 1}}, {}, "/strength/fixed/sd"),
        ({"values": [1, 2], "fixed": {}}, {}, "/strength/fixed"),
        (srs([3, 3], 2) | {"fixed": {"shape": 2}}, {"method": "wald"}, "/method"),
        (srs([3, 3], 2), {}, "/strength/censored"),
        ({"design": "summary", "n": 5, "mean": 3, "sd": 0}, {}, "/strength/sd"),
        ({"design": "summary", "n": 5, "mean": 3, "sd": 1, "family": "weibull"}, {}, "/strength/family"),
    ],
)
def test_a_refusal_points_at_its_cause(strength, fields, pointer):
    with pytest.raises(ssr.Refusal) as refusal:
        interval({"stress": constant(1), "strength": strength}, **fields)
    assert refusal.value.faults[0].pointer == pointer


def gauged(count):
    """Nearly all units passed a go and no-go gauge, so the likelihood has a flat top and sheer sides."""
    return {"values": [100.3, 100.5, 100.6], "ranges": [{"low": 100.0, "high": 100.8, "count": count}]}


@pytest.mark.parametrize("family", ["weibull", "normal", "auto"])
@pytest.mark.parametrize("stress", [constant(99.9), srs([99.1, 99.4, 99.2, 99.9])])
def test_a_vast_count_in_one_range_takes_little_memory(family, stress):
    bodies = [{"stress": stress, "strength": gauged(count), "family": family} for count in (10**8, 10**6, 30)]
    requests = [ssr.parse(ssr.IntervalRequest, body | {"common_shape": False}) for body in bodies]
    tracemalloc.start()
    try:
        *vast, ordinary = ssr.intervals(requests)
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()
    assert all("in one range" in each.message for each in vast if isinstance(each, ssr.Refusal))
    assert 0 < ordinary.interval.lower < ordinary.reliability


@pytest.mark.parametrize("count", [30, 3000])
def test_a_gauged_sample_gives_the_limit_of_direct_integration(count):
    """The pivots' distribution is the posterior under the prior 1/σ, here summed on a plain grid."""
    stress = stats.norm(99.9, 0.1)
    mean, sd = np.meshgrid(np.linspace(100, 100.8, 1500), np.geomspace(0.02, 0.5, 1500))
    law = stats.norm(mean, sd)
    log_mass = sum(map(law.logpdf, gauged(count)["values"]))
    log_mass += count * np.log1p(-law.cdf(100) - law.sf(100.8))
    failure = stats.norm.sf((mean - stress.mean()) / np.hypot(sd, stress.std()))
    body = {"stress": known("normal", mean=99.9, sd=0.1), "strength": gauged(count)}
    limit = interval(body, family="normal", side="lower").interval.failure_upper
    assert special.softmax(log_mass)[failure > limit].sum() == pytest.approx(0.05, rel=0.03)
