"""The distribution function from ranges and counts."""

import numpy as np
import pytest
from scipy import optimize, stats

from ssr_engine.analysis.plot_data import empirical
from ssr_engine.schemas.samples import SimpleSample


def ranged(rows, **fields):
    ranges = [
        {name: end for name, end in (("low", low), ("high", high)) if np.isfinite(end)}
        | {"count": int(count)}
        for low, high, count in rows
    ]
    return empirical(SimpleSample(ranges=ranges, **fields))


def test_inspections_give_the_share_failed_by_each():
    found = ranged([(-np.inf, 10, 2), (10, 20, 5), (30, 40, 3), (40, np.inf, 10)])
    assert (found.starts.tolist(), found.values.tolist()) == ([-np.inf, 10, 30], [10, 20, 40])
    assert found.cumulative == pytest.approx([0.1, 0.35, 0.5])
    assert (found.censored.tolist(), found.n_censored) == ([40], 10)


def test_a_count_equals_repeated_values():
    values, counts = [3.0, 5, 5, 8, 9, 12], [2, 1, 4, 3, 1, 2]
    flags = [False, True, False, False, True, False]
    repeated = empirical(
        SimpleSample(values=np.repeat(values, counts).tolist(), censored=np.repeat(flags, counts).tolist())
    )
    found = ranged(zip(values, np.where(flags, np.inf, values), counts, strict=True))
    for name in ("values", "starts", "cumulative", "positions", "n_censored"):
        assert getattr(found, name) == pytest.approx(getattr(repeated, name), abs=1e-6)


def test_pass_or_fail_tests_give_the_isotonic_regression_of_the_shares_failed():
    """Ayer and others (1955) showed that this is the ML estimate for such data."""
    rng = np.random.default_rng(1)
    loads = np.sort(rng.uniform(0, 3, 1500))
    failed = rng.weibull(2, len(loads)) < loads
    rows = np.column_stack([np.where(failed, -np.inf, loads), np.where(failed, loads, np.inf), loads * 0 + 1])
    found = ranged(rows)
    at_loads = np.append(0, found.cumulative)[np.searchsorted(found.values, loads, side="right")]
    assert at_loads == pytest.approx(optimize.isotonic_regression(failed.astype(float)).x, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_no_distribution_is_likelier_for_overlapping_ranges(seed):
    """At the maximum, moving any mass to a point cannot raise the likelihood (Gentleman and Geyer, 1994)."""
    rng = np.random.default_rng(seed)
    centres = rng.integers(0, 30, 60).astype(float)
    lows, highs = centres - rng.choice([0, 1, 4, np.inf], 60), centres + rng.choice([0, 2, 7], 60)
    highs[np.isfinite(lows) & (rng.random(60) < 0.2)] = np.inf
    counts = rng.integers(1, 10 ** (1 + seed % 4), 60)
    found = ranged(zip(lows, highs, counts, strict=True))

    def holds(points):
        return (points <= highs[:, None]) & ((points > lows[:, None]) | (points == highs[:, None]))

    chances = holds(np.append(found.values, 1e9)) @ np.diff(found.cumulative, prepend=0, append=1)
    gains = (counts / chances) @ holds(np.arange(-10, 50, 0.5)) / counts.sum()
    assert gains.max() == pytest.approx(1, abs=1e-5)


def test_a_billion_units_cost_their_rows_and_keep_a_lone_failure():
    found = ranged([(-np.inf, 1, 1), (1, 2, 999), (2, np.inf, 10**9 - 1000)])
    assert found.cumulative == pytest.approx([1e-9, 1e-6], rel=1e-6)


def test_a_large_sample_with_a_detection_limit_follows_its_population():
    values = stats.lognorm(1).rvs(20_000, np.random.default_rng(2))
    found = ranged([(-np.inf, 0.5, (values <= 0.5).sum())], values=values[values > 0.5].tolist())
    assert len(found.values) <= 2000
    assert found.cumulative == pytest.approx(stats.ecdf(values).cdf.evaluate(found.values), abs=1e-6)
