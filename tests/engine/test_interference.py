"""R for two known distributions, on the smaller tail."""

import itertools

import numpy as np
import pytest
from scipy import special, stats

import ssr_engine as ssr
from ssr_engine.stats.model.axes import Axis
from ssr_engine.stats.model.families import FAMILIES, LocationScale
from ssr_engine.stats.model.interference import logit_reliability
from ssr_engine.stats.model.service import Service
from ssr_engine.stats.model.trapezoid import quick_logit
from tests.engine.helpers import estimate, frozen, known


@pytest.mark.parametrize(
    ("stress", "strength", "failure"),
    [
        (known("normal", mean=20, sd=20), known("normal", mean=300, sd=20), 2.0919128e-23),
        (known("lognormal", mu=5.07, sigma=1.68), known("weibull", shape=3, scale=250), 0.43950023),
        (known("weibull", shape=0.5, scale=1), known("weibull", shape=0.5, scale=3), 0.36602540),
        (known("weibull", shape=10, scale=1), known("weibull", shape=10, scale=1e30), 1e-300),
        (known("constant", value=1e-100), known("weibull", shape=3, scale=1), 1e-300),
        (known("exponential", mean=1), known("constant", value=690), np.exp(-690)),
        (known("constant", value=-1), known("weibull", shape=3, scale=1), 0),
        (known("constant", value=2), known("constant", value=3), 0),
    ],
)
def test_published_and_closed_form_cases(stress, strength, failure):
    result = estimate({"stress": stress, "strength": strength})
    assert result.failure_probability == pytest.approx(failure, rel=1e-7, abs=0)
    assert result.standard_error == 0
    assert estimate({"stress": strength, "strength": stress}).reliability == pytest.approx(
        failure, rel=1e-7, abs=0
    )


@pytest.mark.parametrize("mean", [1e-200, 1e-9, 0.01, 1, 50, 1e6])
def test_exponential_against_rayleigh_has_a_closed_form(mean):
    # P(Y < X) = 1 − √π·a·erfcx(a) with a = 1 / (2·mean), which is 2·mean² for a small mean.
    a = 1 / (2 * mean)
    failure = 1 - np.sqrt(np.pi) * a * special.erfcx(a) if mean > 1e-3 else 2 * mean**2
    result = estimate(
        {"stress": known("exponential", mean=mean), "strength": known("weibull", shape=2, scale=1)}
    )
    assert result.failure_probability == pytest.approx(failure, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("mean", "sd"), [(0, 1), (3, 0.001), (40, 5), (600, 3), (5, 1000), (-20, 1), (300, 12)]
)
def test_exponential_against_normal_has_a_closed_form(mean, sd):
    tails = [stats.norm.logcdf(-mean / sd), sd**2 / 2 - mean + stats.norm.logcdf(mean / sd - sd)]
    result = estimate({"stress": known("exponential", mean=1), "strength": known("normal", mean=mean, sd=sd)})
    assert result.failure_probability == pytest.approx(np.exp(special.logsumexp(tails)), rel=1e-6, abs=0)


LAWS = [
    known("weibull", shape=0.15, scale=3),
    known("weibull", shape=2, scale=1e-3),
    known("weibull", shape=60, scale=12),
    known("lognormal", mu=0, sigma=0.02),
    known("lognormal", mu=9, sigma=2.5),
    known("normal", mean=14, sd=0.5),
    known("normal", mean=300, sd=100),
]


@pytest.mark.parametrize(("stress", "strength"), list(itertools.combinations(LAWS, 2))[:-1])
def test_any_scales_match_a_very_fine_trapezoid_rule(stress, strength):
    x, y = (
        frozen(side["distribution"]["family"], dict(list(side["distribution"].items())[1:]))
        for side in (stress, strength)
    )
    u = np.linspace(-260, 60, 160_001)
    with np.errstate(all="ignore"):
        density = x.logpdf(np.exp(u)) + u + np.log(u[1] - u[0])
        tails = [
            special.logsumexp(np.nan_to_num(density + tail(np.exp(u)), nan=-np.inf))
            for tail in (y.logsf, y.logcdf)
        ]
    result = estimate({"stress": stress, "strength": strength})
    assert [result.reliability, result.failure_probability] == pytest.approx(
        np.exp(tails), rel=1e-6, abs=1e-305
    )


def test_the_widest_spreads_are_right_or_refused():
    def stretched(factor):
        sides = known("weibull", shape=1 / factor, scale=1), known("lognormal", mu=0, sigma=factor)
        return estimate(dict(zip(("stress", "strength"), sides, strict=True))).reliability

    assert stretched(1e303) == pytest.approx(stretched(1), rel=1e-9)
    with pytest.raises(ssr.Refusal, match="too large"):
        stretched(4.5e307)


def stated(family, centre, spread):
    if family == "weibull":
        return known(family, scale=centre, shape=2)
    if family == "normal":
        return known(family, mean=centre, sd=spread)
    return known(family, location=centre, scale=spread)


@pytest.mark.parametrize("exponent", [-1074, -1040, -1013, 1008, 1020])
@pytest.mark.parametrize("families", list(itertools.product(["normal", "gumbel", "weibull"], repeat=2)))
def test_a_unit_at_the_ends_of_the_floats_changes_nothing_or_is_refused(families, exponent):
    def reliability(unit):
        stress, strength = stated(families[0], 5 * unit, 3 * unit), stated(families[1], 9 * unit, 7 * unit)
        return estimate({"stress": stress, "strength": strength}).reliability

    if families.count("weibull") == 1 and exponent not in (-1013, 1008):
        with pytest.raises(ssr.Refusal, match="another unit"):
            reliability(2.0**exponent)
    else:
        assert reliability(2.0**exponent) == pytest.approx(reliability(1.0), rel=1e-9)


@pytest.mark.parametrize("families", list(itertools.product(["normal", "gumbel"], repeat=2)))
@pytest.mark.parametrize(("narrow", "wide"), [(5e-324, 4e-155), (1e-300, 1.5e8), (1e-300, 1e300)])
@pytest.mark.parametrize("gap", [1e-3, 1.5])
def test_a_side_of_next_to_no_spread_acts_as_a_constant(families, narrow, wide, gap):
    point, spread = stated(families[0], 0, narrow), stated(families[1], gap * wide, wide)
    above = {"normal": stats.norm, "gumbel": stats.gumbel_r}[families[1]].sf(-gap)
    assert estimate({"stress": point, "strength": spread}).reliability == pytest.approx(above)
    assert estimate({"stress": spread, "strength": point}).failure_probability == pytest.approx(above)


def spread_out(family, centre, loads, generator, size=40):
    """A batch of distributions with coefficients of variation from 0.3% to 5%."""
    row = FAMILIES[family]
    slopes = 1 / np.exp(generator.uniform(np.log(0.003), np.log(0.05), size))
    axis = Axis(row.log, centre, 1.0 if row.log else centre)
    return Service(loads).apply(0, LocationScale(row, axis, slopes, np.zeros(size)))


@pytest.mark.parametrize("loads", [1, 1000])
@pytest.mark.parametrize("strength_family", ["weibull", "normal", "lognormal"])
@pytest.mark.parametrize("stress_family", ["weibull", "normal", "lognormal", "gumbel"])
def test_sides_far_apart_match_a_very_fine_trapezoid_rule(stress_family, strength_family, loads):
    generator = np.random.default_rng(1)
    stress = spread_out(stress_family, 100.0, loads, generator)
    strength = spread_out(strength_family, 400.0, 1, generator)
    x = np.geomspace(50, 600, 6001)[:, None]
    with np.errstate(all="ignore"):
        z, other = (side.standardise(side.axis.forward(x)) for side in (stress, strength))
        terms = stress.standard.log_pdf(z) + strength.standard.log_cdf(other) + np.log(np.gradient(z, axis=0))
        expected = -special.logsumexp(np.nan_to_num(terms, nan=-np.inf), axis=0)
        for rule in (quick_logit, logit_reliability):
            assert rule(stress, strength) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("strength_family", ["weibull", "lognormal"])
def test_a_large_batch_is_interpolated_to_the_accuracy_of_its_integrals(strength_family):
    generator = np.random.default_rng(1)
    stress, strength = (
        LocationScale(FAMILIES[name], Axis(True, scale), 5 * generator.lognormal(0, 0.15, 1200), offsets)
        for name, scale, offsets in zip(
            ("weibull", strength_family), (1.0, 1.3), generator.normal(0, 0.2, (2, 1200)), strict=True
        )
    )
    with np.errstate(all="ignore"):
        whole = logit_reliability(stress, strength)
        singly = logit_reliability(stress.take(slice(200)), strength.take(slice(200)))
    assert whole[:200] == pytest.approx(singly, abs=3e-7)
    assert (whole[:200] != singly).any()
