"""Fits and limits under test conditions, against survreg, closed forms and direct integration."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import ssr_engine as ssr
from ssr_engine.operations.condition_curves import condition_curves, moved_values
from ssr_engine.schemas.samples import SimpleSample
from ssr_engine.stats.model.families import FAMILIES
from tests.engine.helpers import allowable, codes, constant, diagnose, estimate, interval, known

SURVREG = json.loads((Path(__file__).parents[1] / "data" / "conditions.json").read_text())
STRENGTH = {
    "values": SURVREG["value"],
    "conditions": {name: SURVREG[name] for name in ("kelvin", "state", "mm")},
    "at": {"kelvin": 350, "state": "wet", "mm": 100},
    "transforms": {"kelvin": "inverse", "mm": "log"},
}
STOPPED = STRENGTH | {
    "values": np.minimum(SURVREG["value"], SURVREG["stop"]).tolist(),
    "censored": [value > SURVREG["stop"] for value in SURVREG["value"]],
}
STRESS = {"values": SURVREG["load"], "conditions": {"kelvin": SURVREG["kelvin"]}, "at": {"kelvin": 350}}


def trend(x, values, at, **fields):
    conditions = {"x": np.asarray(x).tolist()}
    return {"values": np.asarray(values).tolist(), "conditions": conditions, "at": {"x": at}, **fields}


def coefficients(side):
    """The location in service and then the effects, as survreg lists them; and the spread."""
    family = FAMILIES[side.family]
    centre, spread = family.locate(side.parameters)
    return [math.log(centre) if family.log else centre, *(e.coefficient for e in side.effects)], spread


@pytest.mark.parametrize("family", SURVREG["complete"])
@pytest.mark.parametrize(("name", "sample"), [("complete", STRENGTH), ("stopped", STOPPED)])
def test_the_fit_and_its_errors_are_survregs(name, sample, family):
    expected = SURVREG[name][family]
    side = estimate({"stress": constant(60), "strength": sample, "family": family}).strength
    found, spread = coefficients(side)
    assert found == pytest.approx(expected["coefficients"], rel=1e-6)
    assert spread == pytest.approx(expected["spread"], rel=1e-6)
    assert [effect.standard_error for effect in side.effects] == pytest.approx(
        expected["errors"][1:], rel=1e-5
    )
    assert [(e.condition, e.level, e.transform) for e in side.effects] == [
        ("kelvin", None, "inverse"),
        ("state", "dry", None),
        ("state", "aged", None),
        ("mm", None, "log"),
    ]


def test_two_sides_with_one_shape_are_fitted_together():
    result, expected = estimate({"stress": STRESS, "strength": STRENGTH}), SURVREG["common"]
    (stress, spread), (strength, _) = coefficients(result.stress), coefficients(result.strength)
    assert stress + strength == pytest.approx(expected["coefficients"], rel=1e-6)
    assert spread == pytest.approx(expected["spread"], rel=1e-6)
    errors = [effect.standard_error for effect in result.stress.effects + result.strength.effects]
    assert errors == pytest.approx(expected["errors"][1:2] + expected["errors"][3:], rel=1e-5)


def test_the_candidates_count_the_effects_and_have_survregs_likelihood():
    found = diagnose({"stress": constant(60), "strength": STOPPED}, simulations=99).candidates
    assert {candidate.strength_family for candidate in found} >= set(SURVREG["stopped"]) - {"loglogistic"}
    for candidate in found:
        expected = SURVREG["stopped"][candidate.strength_family]["log_likelihood"]
        assert candidate.log_likelihood == pytest.approx(expected, abs=1e-6)
        assert candidate.n_parameters == (5 if candidate.strength_family == "exponential" else 6)


def tolerance_limit(design, values, service, share, confidence=0.95):
    """The exact lower limit of a normal regression."""
    fitted, (squares,), *_ = np.linalg.lstsq(design, values)
    freedom, root = (
        len(values) - design.shape[1],
        math.sqrt(service @ np.linalg.solve(design.T @ design, service)),
    )
    factor = root * stats.nct.ppf(confidence, freedom, special.ndtri(share) / root)
    return service @ fitted - factor * math.sqrt(squares / freedom)


@pytest.mark.parametrize(("each", "at"), [(1, 50), (2, 80), (3, 200), (3, -3000), (300, 120)])
@pytest.mark.parametrize("share", [0.9, 0.9999])
def test_a_normal_allowable_is_the_noncentral_t_limit(each, at, share):
    x = np.repeat([20.0, 40, 60, 80], each)
    values = 500 - x + 12 * np.random.default_rng(each).standard_normal(len(x))
    design, service = np.column_stack([np.ones(len(x)), x]), np.array([1.0, at])
    for side, sign in (("strength", 1), ("stress", -1)):
        result = allowable({side: trend(x, values, at), "family": "normal", "requirement": share})
        assert result.exact
        assert result.allowable == pytest.approx(
            sign * tolerance_limit(design, sign * values, service, share), rel=1e-5
        )


def test_many_named_levels_leave_the_spread_its_own_degrees_of_freedom():
    levels = np.repeat(np.arange(50), 2)
    logs = np.log(100 + levels) + 0.1 * np.random.default_rng(1).standard_normal(100)
    sample = trend([f"L{level}" for level in levels], np.exp(logs), "L7")
    expected = tolerance_limit(np.eye(50)[levels], logs, np.eye(50)[7], 0.99)
    found = allowable({"strength": sample, "family": "lognormal", "requirement": 0.99}).allowable
    assert found == pytest.approx(math.exp(expected), rel=1e-5)


def test_a_stated_spread_gives_the_normal_limit():
    x, values = [0, 0, 1, 2], [10.2, 9.1, 8.8, 7.1]
    design, service = np.column_stack([np.ones(4), x]), np.array([1.0, 4])
    error = math.sqrt(service @ np.linalg.solve(design.T @ design, service))
    expected = service @ np.linalg.lstsq(design, values)[0] - 0.5 * special.ndtri([0.9, 0.95]) @ [1, error]
    request = {"strength": trend(x, values, 4, fixed={"sd": 0.5}), "family": "normal", "requirement": 0.9}
    assert allowable(request).allowable == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("size_ratio", [1, 20])
def test_weibull_levels_give_lawlesss_conditional_limit(size_ratio):
    """Given the shape, each level's Σ(x / scale)^shape is a gamma variable, so one integral is enough."""
    logs = np.log(np.random.default_rng(2).weibull(8, (3, 3)) * [[100], [80], [60]])

    def density(shape):
        return shape**5 * np.exp(shape * logs.sum() - 3 * special.logsumexp(shape * logs, axis=1).sum())

    def risk(limit):
        def above(shape):
            hazard = -math.log(0.9) / size_ratio * np.exp(shape * (logs[1] - limit)).sum()
            return density(shape) * special.gammaincc(3, hazard)

        return integrate.quad(above, 0, 80, epsabs=0)[0] / integrate.quad(density, 0, 80, epsabs=0)[0] - 0.05

    sample = trend(list("aaabbbccc"), np.exp(logs).ravel(), "b")
    found = allowable({"strength": sample, "requirement": 0.9, "size_ratio": size_ratio}).allowable
    assert found == pytest.approx(math.exp(optimize.brentq(risk, 1, 4.5)), rel=1e-4)


def test_two_sampled_sides_agree_with_draws_of_the_normal_pivots():
    rng, x = np.random.default_rng(3), np.repeat([0.0, 1, 2], 5)
    stresses, strengths = 50 + 5 * x + 4 * rng.standard_normal(15), 100 - 4 * x + 5 * rng.standard_normal(15)
    design, service = np.column_stack([np.ones(15), x]), np.array([1.0, 3])

    def draws(values):
        fitted, (squares,), *_ = np.linalg.lstsq(design, values)
        sd = np.sqrt(squares / rng.chisquare(13, 400_000))
        error = math.sqrt(service @ np.linalg.solve(design.T @ design, service))
        return service @ fitted + sd * error * rng.standard_normal(len(sd)), sd

    (low, low_sd), (high, high_sd) = draws(stresses), draws(strengths)
    expected = np.quantile((high - low) / np.hypot(low_sd, high_sd), [0.025, 0.975])
    request = {"stress": trend(x, stresses, 3), "strength": trend(x, strengths, 3), "family": "normal"}
    found = interval(request).interval
    assert [found.index_lower, found.index_upper] == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("family", ["weibull", "normal", "auto"])
def test_no_answer_depends_on_the_units_of_the_values_or_of_a_condition(family):
    def limits(factor, slope, origin):
        x = slope * np.array(SURVREG["kelvin"]) + origin
        sample = trend(
            x, factor * np.array(STOPPED["values"]), slope * 400 + origin, censored=STOPPED["censored"]
        )
        found = interval({"stress": constant(factor * 55), "strength": sample, "family": family}).interval
        return found.failure_lower, found.failure_upper

    assert limits(1e9, -1e-6, 3) == pytest.approx(limits(1, 1, 0), rel=1e-4)


def test_many_loads_give_the_same_bound_as_a_higher_requirement():
    request = {"stress": STRESS, "family": "gumbel"}
    once = allowable(request, requirement=0.99 ** (1 / 50)).allowable
    assert allowable(request, requirement=0.99, loads=50).allowable == pytest.approx(once, rel=1e-6)


def test_lots_that_differ_count_once_and_leave_the_effects_within_them_precise():
    rng, lots, x = np.random.default_rng(4), np.repeat(np.arange(6), 8), np.tile([0.0, 1, 2, 3], 12)
    in_lots = 100 + 10 * rng.standard_normal(6)
    sample = trend(x, in_lots[lots] - 5 * x + 0.01 * rng.standard_normal(48), 5, lots=lots.tolist())
    question = {"family": "normal", "requirement": 0.9}
    result = allowable({"strength": sample}, **question)
    alone = allowable({"strength": {"values": (in_lots - 25).tolist()}}, **question)
    assert result.allowable == pytest.approx(alone.allowable, abs=0.05)
    assert result.strength.effects[0].standard_error < 0.01


def test_lots_that_have_one_condition_each_count_as_their_means():
    rng, x = np.random.default_rng(5), np.repeat([0.0, 1, 2], 3)
    means = 100 - 5 * x + 10 * rng.standard_normal(9)
    values = np.repeat(means, 4) + 0.01 * rng.standard_normal(36)
    sample = trend(np.repeat(x, 4), values, 4, lots=np.repeat(np.arange(9), 4).tolist())
    expected = tolerance_limit(np.column_stack([np.ones(9), x]), means, np.array([1.0, 4]), 0.9)
    found = allowable({"strength": sample, "family": "normal", "requirement": 0.9}).allowable
    assert found == pytest.approx(expected, abs=0.05)


def test_a_stopped_exponential_level_gets_the_chi_squared_bound():
    values, limit = [3.0, 20, 41, 50, 50, 1, 2, 4, 9, 50], 50
    sample = trend(list("aaaaabbbbb"), values, "a", censored=[value == limit for value in values])
    found = interval({"stress": constant(1), "strength": sample, "family": "exponential", "side": "lower"})
    rate = stats.chi2.ppf(0.95, 2 * 3 + 2) / (2 * sum(values[:5]))
    assert found.interval.lower == pytest.approx(math.exp(-rate), rel=1e-5)


def test_the_tail_fits_of_auto_carry_the_error_of_extrapolation():
    x = np.repeat([0.0, 1], 300)
    values = 100 * np.random.default_rng(6).weibull(12, 600)
    widths = []
    for at in (0.5, 30):
        sample = trend(x, values, at)
        scale = estimate({"stress": constant(1), "strength": sample}).strength.parameters["scale"]
        result = interval(
            {"stress": constant(0.6 * scale), "strength": sample, "family": "auto"}, side="lower"
        )
        (tail,) = [model for model in result.models if model.tails == ["strength"] and not model.heavy_tails]
        widths.append(tail.failure_upper / tail.failure_probability)
    # At 30 the location has a standard error of 2.4 spreads, and so the hazard one of e^2.4.
    assert widths[0] < math.exp(2)
    assert widths[1] > math.exp(1.3 * 2.4)


def test_auto_also_takes_the_limit_of_the_service_condition_alone():
    rng, levels = np.random.default_rng(7), np.repeat(list("abcdef"), 6)
    values = 100 + np.where(levels == "c", 8, 4) * rng.standard_normal(36)
    request = {"stress": constant(75), "family": "auto", "side": "lower"}
    result = interval(request, strength=trend(levels, values, "c"))
    (governing,) = [model for model in result.models if model.governs]
    alone = {"values": values[levels == "c"].tolist()}
    expected = interval(request, strength=alone, family=governing.strength_family, confidence=0.9)
    assert governing.near_service == ["strength"]
    assert result.interval.failure_upper == pytest.approx(expected.interval.failure_upper, rel=1e-4)
    assert "nearest the service conditions" in result.models_message


def test_a_batch_gives_each_items_own_answer():
    requests = [
        {"stress": stress, "strength": sample | {"at": sample["at"] | {"state": state}}, "family": family}
        for family, stress in (
            ("auto", constant(60)),
            ("weibull", STRESS),
            ("normal", known("normal", mean=50, sd=5)),
        )
        for sample, state in ((STRENGTH, "wet"), (STRENGTH, "dry"), (STOPPED, "wet"))
    ]
    for request, result in zip(requests, ssr.intervals(requests), strict=True):
        alone = interval(request)
        assert result.interval.failure_upper == pytest.approx(alone.interval.failure_upper, rel=1e-3)
        assert codes(result) == codes(alone)


def test_the_curves_pass_through_the_answer_in_service():
    request = {"strength": STRENGTH, "family": "lognormal", "requirement": 0.9}
    result, sample = allowable(request), ssr.parse(SimpleSample, STRENGTH)
    assert np.log(moved_values(sample, result.strength)).mean() == pytest.approx(
        result.strength.parameters["mu"]
    )
    kelvin, state, mm = condition_curves(sample, "strength", result.strength, "lognormal", 0.9, 0.95)
    for curve in (kelvin, state, mm):
        assert curve.bound[curve.bound_at.index(curve.service)] == result.allowable
    dry = estimate(
        {"stress": constant(1), "strength": STRENGTH | {"at": sample.at | {"state": "dry"}}},
        family="lognormal",
    )
    assert state.median[state.fit_at.index("dry")] == pytest.approx(math.exp(dry.strength.parameters["mu"]))
    assert mm.median[-1] == pytest.approx(math.exp(result.strength.parameters["mu"]))
