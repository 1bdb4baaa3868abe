"""The pivotal limits against closed forms and brute force, where tails are long or steps are sharp."""

import numpy as np
import pytest
from scipy import integrate, optimize, signal, special, stats

from ssr_engine.stats.inference.pivotal import table
from tests.engine.helpers import FIBRE_SRS, RECORDS, interval, known, log_likelihood, readings, weibull_tail
from validation.samples import rss, srs


def logits(result):
    found = result.interval
    return np.log([found.lower, found.upper]) - np.log([found.failure_upper, found.failure_lower])


HARD_SAMPLES = {
    "two a side": (srs([1.0, 1.7]), srs([2.0, 2.9])),
    "three failures": (srs([1.0, 1.7, 3, 4, 5], 2), srs([2.0, 5, 5, 5, 5, 5], 2.5)),
    "three failures, far apart": (srs([1.0, 1.01]), srs([1.3, 1.4], 1.31)),
    "far apart": (srs([1.0, 1.02, 0.97, 1.01, 0.99]), srs([2.0, 2.03, 1.95, 2.05, 1.99, 2.01])),
    "failure near 1e-200": (srs(1 + np.sin(np.arange(12)) / 100), srs(20 + np.cos(np.arange(12)) / 5)),
    "unequal sizes": (srs([3.0, 4.0]), srs(stats.weibull_min(3, scale=9).ppf(np.linspace(0.02, 0.98, 30)))),
    "an outlier": (srs([1e-9, 1, 1.1, 1.2, 0.9, 1.05]), srs([2, 2.1, 1.9, 2.2])),
    "left early": ({"values": [1e-6, 1.0, 1.1], "censored": [True, False, False]}, srs([1.2, 1.5], 1.4)),
}


@pytest.mark.parametrize("confidence", [0.9, 0.9999])
@pytest.mark.parametrize("name", HARD_SAMPLES)
def test_weibull_limits_have_their_tail_areas(name, confidence):
    stress, strength = HARD_SAMPLES[name]
    result = interval({"stress": stress, "strength": strength}, confidence=confidence)
    shape = result.stress.parameters["shape"]
    checked = [(0, result.interval.failure_upper), (1, result.interval.failure_lower)]
    for upper, failure in checked:
        if failure > 0:
            delta = np.log([result.interval.lower, result.interval.upper][upper]) - np.log(failure)
            # The farthest limit leaves its whole tail area in one reading, and less in the others.
            tail = max(
                weibull_tail(each["stress"], each["strength"], shape, delta, upper)
                for each in readings({"stress": stress, "strength": strength})
            )
            assert tail == pytest.approx((1 - confidence) / 2, rel=2e-4)
    assert result.interval.failure_upper > 0


def brute_force(request, standard, levels, shapes, reach):
    """Quantiles of δ from a dense grid in the shape and both locations."""
    sides = [request["stress"], request["strength"]]
    failures = sum((~np.array(side["censored"])).sum() for side in sides)
    grid = np.linspace(-reach, reach, 1601)
    step = grid[1] - grid[0]
    differences = step * np.arange(-1600, 1601)
    rows = []
    for p in shapes:
        tops = [p * np.log(side.get("cycles", side.get("values"))).max() for side in sides]
        heights = [
            log_likelihood(side, standard(loc=top + grid[:, None]), lambda x, p=p: p * np.log(x))
            for side, top in zip(sides, tops, strict=True)
        ]
        peak = sum(np.nanmax(height) for height in heights)
        first, second = (np.nan_to_num(np.exp(height - np.nanmax(height))) for height in heights)
        cumulative = integrate.cumulative_simpson(
            signal.convolve(second, first[::-1], method="direct"), initial=0
        )
        weight = (failures - 2) * np.log(p) + peak + np.log(cumulative[-1])
        rows.append((weight, differences + tops[1] - tops[0], cumulative / cumulative[-1]))
    weights = special.softmax([row[0] for row in rows])

    def miss(delta, level):
        return weights @ [np.interp(delta, at, cumulative) for _, at, cumulative in rows] - level

    return np.array([optimize.brentq(miss, -100, 100, args=(level,)) for level in levels])


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
@pytest.mark.parametrize(("set_size", "cycles", "limit"), [(2, 1, np.inf), (4, 2, 1.0), (8, 1, 0.7)])
def test_ranked_limits_match_brute_force(family, set_size, cycles, limit):
    rng = np.random.default_rng(1)
    request = {
        "stress": rss(stats.weibull_min(2), set_size, cycles, rng, limit),
        "strength": rss(stats.weibull_min(2, scale=2), set_size, cycles, rng, 2 * limit),
    }
    result = interval(request, family=family, common_shape=True, confidence=0.999)
    parameters = result.stress.parameters
    shapes = parameters.get("shape", 1 / parameters.get("sigma", 1)) * np.exp(
        np.linspace(-7, 2.2, 900 if set_size == 2 else 120)
    )
    if family == "weibull":
        found, standard = logits(result), stats.gumbel_l
    else:
        found = np.sqrt(2) * stats.norm.isf([result.interval.failure_upper, result.interval.failure_lower])
        standard = stats.norm
    each = np.array([brute_force(own, standard, [0.0005, 0.9995], shapes, 12) for own in readings(request)])
    assert found == pytest.approx([each[:, 0].min(), each[:, 1].max()], abs=2e-3)


@pytest.mark.parametrize(
    ("n", "m", "gap"), [(2, 2, 1), (3, 12, 4), (10, 10, 0), (40, 25, 12), (3000, 2000, 3)]
)
@pytest.mark.parametrize("confidence", [0.95, 0.9999])
def test_normal_with_a_common_spread_is_the_noncentral_t_interval(n, m, gap, confidence):
    rng = np.random.default_rng(2)
    x, y = rng.normal(-3, 1, n), rng.normal(gap - 3, 1, m)
    result = interval(
        {"stress": srs(x), "strength": srs(y)}, family="normal", common_shape=True, confidence=confidence
    )
    statistic = stats.ttest_ind(y, x).statistic
    index = stats.norm.isf([result.interval.failure_upper, result.interval.failure_lower])
    lower, upper = np.sqrt(2) * index / np.sqrt(1 / n + 1 / m)
    assert stats.nct.sf(statistic, n + m - 2, lower) == pytest.approx((1 - confidence) / 2, rel=2e-4)
    assert stats.nct.cdf(statistic, n + m - 2, upper) == pytest.approx((1 - confidence) / 2, rel=2e-4)
    assert result.interval.exact


@pytest.mark.parametrize("role", ["stress", "strength"])
def test_a_constant_against_normal_values_is_the_tolerance_limit(role):
    y = np.array(FIBRE_SRS["stress"]["values"])
    load = 1.0 if role == "stress" else 4.0
    other = "strength" if role == "stress" else "stress"
    result = interval({role: known("constant", value=load), other: srs(y)}, family="normal", side="lower")
    statistic = abs(y.mean() - load) / stats.sem(y)
    centre = stats.norm.isf(result.interval.failure_upper) * np.sqrt(len(y))
    assert stats.nct.sf(statistic, len(y) - 1, centre) == pytest.approx(0.05, rel=1e-5)
    assert result.interval.exact


@pytest.mark.parametrize(("n", "m"), [(1, 1), (1, 7), (7, 7)])
@pytest.mark.parametrize("confidence", [0.9, 0.9999])
def test_exponential_records_give_the_f_interval(n, m, confidence):
    request = {
        role: {"design": "records", "values": RECORDS[role]["values"][:count]}
        for role, count in (("stress", n), ("strength", m))
    }
    result = interval(request, family="exponential", confidence=confidence)
    ratios = stats.f.ppf([(1 + confidence) / 2, (1 - confidence) / 2], m * (m + 1), n * (n + 1))
    assert logits(result) == pytest.approx(special.logit(result.reliability) - np.log(ratios), abs=2e-4)


def test_exponential_strengths_against_a_known_load_give_the_chi_square_interval():
    y = np.array(RECORDS["stress"]["values"])
    result = interval({"stress": known("exponential", mean=2), "strength": srs(y)}, family="exponential")
    means = 2 * y.sum() / stats.chi2.ppf([0.975, 0.025], 2 * len(y))
    assert logits(result) == pytest.approx(np.log(means / 2), abs=1e-6)


@pytest.mark.parametrize(("n", "m", "gap"), [(4, 6, 3), (10, 10, 0), (10, 30, 8), (21, 21, 4)])
@pytest.mark.parametrize("confidence", [0.95, 0.999])
def test_separate_normal_spreads_match_the_simulated_generalised_pivot(n, m, gap, confidence):
    rng = np.random.default_rng(3)
    x, y = rng.normal(0, 1, n), rng.normal(gap, 2, m)
    draws = 2_000_000
    variances = [(len(v) - 1) * v.var(ddof=1) / rng.chisquare(len(v) - 1, draws) for v in (x, y)]
    lead = rng.normal(y.mean() - x.mean(), np.sqrt(variances[0] / n + variances[1] / m))
    index = lead / np.sqrt(sum(variances))
    found = interval({"stress": srs(x), "strength": srs(y)}, family="normal", confidence=confidence).interval
    tail = (1 - confidence) / 2
    # The rule is good to 3% of a tail area; the rest is the simulation's noise.
    allowed = 0.03 + 3 / np.sqrt(draws * tail)
    assert (index < stats.norm.isf(found.failure_upper)).mean() == pytest.approx(tail, rel=allowed)
    assert (index > stats.norm.isf(found.failure_lower)).mean() == pytest.approx(tail, rel=allowed)
    assert not found.exact


def test_a_nearly_constant_known_side_gives_the_limits_of_a_constant():
    strength = FIBRE_SRS["strength"]
    exact = interval({"stress": known("constant", value=1.1), "strength": strength})
    near = interval({"stress": known("normal", mean=1.1, sd=1e-5), "strength": strength})
    assert logits(near) == pytest.approx(logits(exact), abs=5e-3)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gumbel"])
@pytest.mark.parametrize(("set_size", "stop"), [(1, 0.7), (3, 1.0), (5, 0.7)])
def test_condensing_a_long_sample_keeps_its_limits(monkeypatch, family, set_size, stop):
    rng, law = np.random.default_rng(1), stats.weibull_min(3)
    strength = rss(law, set_size, 4500 // set_size, rng, law.ppf(stop)) if set_size > 1 else None
    request = {
        "stress": known("constant", value=0.3),
        "strength": strength or srs(law.rvs(4500, rng), law.ppf(stop)),
    }
    shorten, rows = table.condensed, []

    def counted(side):
        short = shorten(side)
        rows.append(len(short.u))
        return short

    monkeypatch.setattr(table, "condensed", counted)
    short = logits(interval(request, family=family, confidence=0.999))
    monkeypatch.setattr(table, "condensed", lambda side: side)
    whole = logits(interval(request, family=family, confidence=0.999))
    assert short == pytest.approx(whole, abs=1e-5 * (whole[1] - whole[0]))
    assert max(rows) < 2000 if rows else (family, set_size) == ("weibull", 1)
