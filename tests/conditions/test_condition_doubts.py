"""The warnings, the diagnostics and the refusals of samples with test conditions."""

import numpy as np
import pytest
from scipy import stats

import ssr_engine as ssr
from ssr_engine.prepare.problem import prepare
from ssr_engine.stats.diagnostics.conditions import trend_p_value
from ssr_engine.stats.estimators.ml import fit_ml
from tests.engine.helpers import codes, constant, diagnose, interval

X = np.repeat([20.0, 40, 60, 80], 12)
NOISE = np.random.default_rng(1).standard_normal(48)
ABOUT_CONDITIONS = {"spread_differs", "trend_misfit", "condition_extrapolated"}


def asking(values, at=None, family="normal", sample=None, **conditions):
    conditions = {name: np.asarray(given).tolist() for name, given in (conditions or {"x": X}).items()}
    strength = {"values": np.asarray(values).tolist(), "conditions": conditions, "at": at or {"x": 80}}
    return {"stress": constant(100), "strength": strength | (sample or {}), "family": family}


@pytest.mark.parametrize("family", ["normal", "auto"])
@pytest.mark.parametrize(
    ("values", "code", "test"),
    [
        (500 - 2 * X + 5 * NOISE, None, None),
        (500 - 2 * X + np.where(X == 80, 20, 5) * NOISE, "spread_differs", "shared_spread"),
        (500 - (X - 50) ** 2 / 30 + 5 * NOISE, "trend_misfit", "trend"),
    ],
)
def test_a_wrong_model_gets_its_own_warning_and_fails_its_own_test(values, code, test, family):
    request = asking(values, family=family)
    result = interval(request, requirement=0.9)
    assert codes(result) & ABOUT_CONDITIONS == {code} - {None}
    assert result.decision.verdict == ("inconclusive" if code and family == "auto" else "met")
    checks = diagnose(request, simulations=199).checks
    rejected = {check.test for check in checks if check.rejected}
    assert rejected & {"shared_spread", "trend"} == {test} - {None}


def test_one_condition_that_changes_the_effect_of_another_is_a_misfit():
    rng = np.random.default_rng(2)
    weeks, celsius = rng.uniform(0, 1, (2, 48))
    values = 500 - 100 * weeks * celsius + 2 * NOISE
    result = interval(asking(values, {"weeks": 0.5, "celsius": 0.5}, weeks=weeks, celsius=celsius))
    assert "trend_misfit" in codes(result)


def test_the_test_of_a_normal_trend_is_the_usual_test_of_lack_of_fit():
    x, values = X[:36], 500 - 2 * X[:36] + 5 * NOISE[:36]
    data = prepare(ssr.parse(ssr.EstimateRequest, asking(values, {"x": 40}, x=x))).scaled
    pure = ((values.reshape(3, 12) - values.reshape(3, 12).mean(axis=1, keepdims=True)) ** 2).sum()
    total = ((values - np.polyval(np.polyfit(x, values, 1), x)) ** 2).sum()
    expected = stats.f.sf((total - pure) / (pure / 33), 1, 33)
    assert trend_p_value(fit_ml(data).residuals[1])[0] == pytest.approx(expected)


def test_service_conditions_outside_the_tested_ones_are_warned_of():
    values = 500 - 2 * X + 5 * NOISE
    for at, warned in ((20, False), (55, False), (80.1, True), (0, True)):
        assert ("condition_extrapolated" in codes(interval(asking(values, {"x": at})))) == warned
    hot, wet = np.repeat([0, 1, 0], 16), np.repeat(["dry", "dry", "wet"], 16)
    for state, warned in (("dry", False), ("wet", True)):
        result = interval(asking(500 + 5 * NOISE, {"hot": 1, "state": state}, hot=hot, state=wet))
        assert ("condition_extrapolated" in codes(result)) == warned


@pytest.mark.parametrize("order", [None, "time"])
def test_one_condition_after_another_is_not_drift(order):
    request = asking(500 - 2 * X + 5 * NOISE, family="auto", sample={"order": order})
    assert not codes(interval(request)) & {"serial_dependence", "process_changed"}
    plain = {"values": request["strength"]["values"], "order": order}
    assert "serial_dependence" in codes(interval(request, strength=plain))


def test_drift_within_the_conditions_is_still_seen():
    x = np.tile([20.0, 50, 80], 16)
    values = 500 - 2 * x + NOISE + 10 * np.sin(np.arange(48) / 5)
    result = interval(asking(values, family="auto", x=x))
    assert "serial_dependence" in codes(result)
    assert result.strength.n_effective < 12


VALUES = [50.0, 52, 47, 44, 45, 41]
HEAT, STATE = [1, 1, 2, 2, 3, 3], list("aabbcc")


def refused(conditions, at, code, pointer, words, request=None, **sample):
    strength = {"values": VALUES, "conditions": conditions, "at": at} | sample
    body = {"stress": constant(10), "strength": strength} | (request or {})
    return pytest.param(body, code, pointer, words, id=words)


INVALID, UNFIT, CLASH = "invalid_request", "not_estimable", "unsupported_combination"
REFUSALS = [
    refused({"x": HEAT}, None, INVALID, "/strength/at/x", "value in service"),
    refused({"x": HEAT}, {"x": 1, "y": 2}, INVALID, "/strength/at/y", "not among"),
    refused(None, {"x": 1}, INVALID, "/strength/at/x", "not among"),
    refused({"x": STATE}, {"x": "d"}, INVALID, "/strength/at/x", '"a", "b", "c"'),
    refused({"x": HEAT}, {"x": "hot"}, INVALID, "/strength/at/x", "as a number"),
    refused({"x": HEAT[1:]}, {"x": 1}, INVALID, "/strength/conditions/x", "6 are needed"),
    refused({"x": [*HEAT[1:], "a"]}, {"x": 1}, INVALID, "/strength/conditions/x/5", "mixes numbers"),
    refused({"x": [*HEAT[1:], True]}, {"x": 1}, INVALID, "/strength/conditions/x/5", "finite number"),
    refused({"a/b": [2] * 6}, {"a/b": 2}, UNFIT, "/strength/conditions/a~1b", "never varies"),
    refused({"x": HEAT}, {"x": 1e9}, UNFIT, "/strength/at/x", "one unit"),
    refused(
        {"x": HEAT, "y": [1, 2, 1, 2, 2, 1], "z": [32 + 1.8 * x for x in HEAT]},
        {"x": 1, "y": 1, "z": 1},
        UNFIT,
        "/strength/conditions",
        '"x" and "z" cannot be told apart',
    ),
    refused({"x": HEAT, "s": STATE}, {"x": 1, "s": "a"}, UNFIT, "/strength/conditions", "told apart"),
    refused({"x": STATE}, {"x": "a"}, UNFIT, "/strength/lots", "lots cannot be told apart", lots=HEAT),
    refused(
        {"x": STATE}, {"x": "a"}, UNFIT, "/strength/conditions/x", 'at "b"', censored=[x == 2 for x in HEAT]
    ),
    refused(
        {"x": HEAT}, {"x": 1}, UNFIT, "/strength/conditions/x", "two of its", censored=[x < 3 for x in HEAT]
    ),
    refused({"x": list("abcdef")}, {"x": "a"}, UNFIT, "/strength/conditions", "too many levels"),
    refused({"x": VALUES}, {"x": 45}, UNFIT, "/strength/conditions", "no spread", {"family": "auto"}),
    refused({"x": HEAT}, {"x": 0}, INVALID, "/strength/at/x", "above 0", transforms={"x": "log"}),
    refused({"x": HEAT}, {"x": -1}, INVALID, "/strength/at/x", "0 or more", transforms={"x": "sqrt"}),
    refused(
        {"x": [-20, *HEAT[1:]]},
        {"x": 1},
        INVALID,
        "/strength/conditions/x/0",
        "kelvins",
        transforms={"x": "inverse"},
    ),
    refused({"x": STATE}, {"x": "a"}, INVALID, "/strength/transforms/x", "text", transforms={"x": "log"}),
    refused({"x": HEAT}, {"x": 1}, CLASH, "/strength/conditions", "ranges", ranges=[{"low": 1, "high": 2}]),
    refused({"x": HEAT}, {"x": 1}, INVALID, "/strength/conditions", "records", design="records"),
    refused(
        {"x": HEAT},
        {"x": 1},
        INVALID,
        "/strength/conditions",
        "Ranked",
        design="ranked",
        set_size=3,
        ranks=HEAT,
    ),
    refused({"x": HEAT}, {"x": 1}, CLASH, "/strength", "nonparametric", {"family": "nonparametric"}),
    refused({"x": HEAT}, {"x": 1}, CLASH, "/estimator", "mml", {"estimator": "mml"}),
    *(
        refused({"x": HEAT}, {"x": 1}, CLASH, "/method", method, {"method": method})
        for method in ("wald", "likelihood_ratio", "bootstrap_bca")
    ),
    refused(
        {"x": HEAT},
        {"x": 1},
        UNFIT,
        "/stress",
        "worth two",
        {"stress": {"values": [1, 2, 3], "censored": [False, True, True]}, "family": "normal"},
    ),
]


@pytest.mark.parametrize(("body", "code", "pointer", "words"), REFUSALS)
def test_a_refusal_names_its_cause(body, code, pointer, words):
    with pytest.raises(ssr.Refusal) as raised:
        interval(body)
    assert (raised.value.code, raised.value.faults[0].pointer) == (code, pointer)
    assert words in raised.value.message


@pytest.mark.parametrize("order", [None, "time"])
@pytest.mark.parametrize("levels", [4, 200])
def test_run_outs_at_one_load_do_not_turn_a_test_plan_into_drift(levels, order):
    rng, heat = np.random.default_rng(1), np.repeat(np.linspace(20, 80, levels), 200 // levels)
    stress = {"design": "known", "distribution": {"family": "constant", "value": 40}}
    warned = 0
    for _ in range(20):
        values = 100 * np.exp(-0.004 * heat) * rng.weibull(10, 200)
        strength = {
            "values": np.minimum(values, np.median(values)),
            "censored": (values > np.median(values)).tolist(),
            "conditions": {"heat": heat.tolist()},
            "at": {"heat": 80},
            "order": order,
        }
        result = ssr.estimate({"stress": stress, "strength": strength})
        warned += any(each.code in ("serial_dependence", "process_changed") for each in result.warnings)
    assert warned <= 2
