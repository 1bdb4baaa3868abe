"""The tables of families and methods, and the log-logistic family as a row that nothing else knows of."""

import pickle
from typing import get_args

import numpy as np
import pytest
from scipy import integrate, stats

import ssr_engine as ssr
from ssr_engine.schemas.base import MethodName
from ssr_engine.stats.inference.methods import METHODS
from ssr_engine.stats.model.families import FAMILIES, ParametricName

VALUES = [142.1, 155.3, 131.8, 168.9, 149.2, 120.4, 175.0, 175.0, 158.6, 139.7, 146.0, 163.2]
CENSORED = [value == 175 for value in VALUES]


def known(family, **parameters):
    return {"design": "known", "distribution": {"family": family, **parameters}}


def run(operation, schema, **fields):
    return operation(ssr.parse(schema, fields))


def estimate(**fields):
    return run(ssr.estimate, ssr.EstimateRequest, **fields)


def test_the_names_in_the_schemas_are_the_rows_of_the_tables():
    assert set(get_args(ParametricName)) == set(FAMILIES)
    assert set(get_args(MethodName)) == set(METHODS)


@pytest.mark.parametrize("family", FAMILIES.values(), ids=str)
def test_every_family_can_be_stated_and_gives_its_parameters_back(family):
    stress, strength = ({each.name: each.examples[side] for each in family.parameters} for side in (0, 1))
    assert family.describe(*family.locate(stress)) == pytest.approx(stress)
    request = ssr.parse(
        ssr.EstimateRequest,
        {"stress": known(family.name, **stress), "strength": known(family.name, **strength)},
    )
    assert pickle.loads(pickle.dumps(request)) == request
    assert 0.9 < ssr.estimate(request).reliability < 1


@pytest.mark.parametrize(("shapes", "loads"), [((8, 8), 1), ((8, 20), 1), ((30, 30), 1000)])
def test_two_known_loglogistic_sides_agree_with_scipy(shapes, loads):
    stress, strength = stats.fisk(shapes[0], scale=100), stats.fisk(shapes[1], scale=150)
    truth = integrate.quad(lambda p: stress.cdf(strength.ppf(p)) ** loads, 0, 1, epsabs=1e-11)[0]
    result = estimate(
        stress=known("loglogistic", shape=shapes[0], scale=100),
        strength=known("loglogistic", shape=shapes[1], scale=150),
        loads=loads,
    )
    assert result.reliability == pytest.approx(truth, abs=1e-7)


def test_a_censored_loglogistic_fit_agrees_with_survreg():
    """The figures are from `survreg(Surv(values, !censored) ~ 1, dist = "loglogistic")`."""
    sample = {"values": VALUES, "censored": CENSORED}
    fields = {"stress": known("constant", value=100), "family": "loglogistic"}
    fitted = estimate(strength=sample, **fields).strength.parameters
    assert fitted == pytest.approx({"shape": 13.23635703, "scale": 152.6717870}, rel=1e-7)
    fixed = estimate(strength=sample | {"fixed": {"shape": 10}}, **fields).strength
    assert fixed.family == "loglogistic"
    assert fixed.parameters == pytest.approx({"shape": 10, "scale": 153.0274239}, rel=1e-7)


@pytest.mark.parametrize("family", ["weibull", "auto"])
def test_a_fixed_shape_is_otherwise_the_weibull_modulus(family):
    sample = {"values": VALUES, "fixed": {"shape": 10}}
    fitted = estimate(stress=known("constant", value=100), strength=sample, family=family).strength
    assert fitted.family == "weibull"
    assert fitted.parameters["scale"] == pytest.approx(np.mean(np.array(VALUES) ** 10) ** 0.1)


def test_the_loglogistic_bound_agrees_with_its_pivots_integrated_by_brute_force():
    """Lawless's conditional bound is the quantile of z under the likelihood, with the prior 1 / scale."""
    fields = {"stress": known("constant", value=100), "family": "loglogistic", "side": "lower"}
    lower = run(ssr.interval, ssr.IntervalRequest, strength={"values": VALUES}, **fields).interval.lower
    location, scale = np.meshgrid(np.linspace(4.7, 5.3, 1500), np.geomspace(0.02, 0.4, 400))
    mass = np.exp(sum(stats.logistic.logpdf(np.log(value), location, scale) for value in VALUES))
    below = stats.logistic.sf(np.log(100), location, scale) < lower
    assert mass[below].sum() / mass.sum() == pytest.approx(0.05, abs=2e-4)


@pytest.mark.parametrize(
    "design",
    [{"n": 6}, {"design": "rss", "set_size": 3, "n_cycles": 2}, {"design": "records", "n": 4}],
    ids=str,
)
@pytest.mark.parametrize("common_shape", [False, True])
def test_loglogistic_bounds_keep_their_confidence(design, common_shape):
    sides = {
        name: {"distribution": {"family": "loglogistic", "shape": 8, "scale": scale}, **design}
        for name, scale in (("stress", 100), ("strength", 200))
    }
    result = run(
        ssr.study,
        ssr.StudyRequest,
        scenarios=[{"name": "test", **sides}],
        family="loglogistic",
        common_shape=common_shape,
        side="lower",
        intervals=[{}],
        runs=300,
        seed=1,
    )
    (row,) = result.scenarios[0].intervals
    error = 3 * (0.95 * 0.05 / 300) ** 0.5
    assert row.coverage > 0.95 - error
    # Only a common shape gives exact limits. Separate shapes are cautious in every family.
    assert row.coverage < 0.95 + error or not common_shape


def test_auto_does_not_try_the_loglogistic():
    result = run(
        ssr.interval,
        ssr.IntervalRequest,
        stress={"values": [90, 95, 104, 99]},
        strength={"values": VALUES},
        family="auto",
    )
    assert "loglogistic" not in result.model_dump_json()
