"""Values in time order: their weight, the test of independence, and a change in the process."""

import numpy as np
import pytest
from scipy import signal, stats

import ssr_engine as ssr
from ssr_engine.stats.estimators.dependence.independence import independence_p_value
from ssr_engine.stats.estimators.dependence.sequences import sequences_of
from ssr_engine.stats.model.data import SampleBatch
from ssr_engine.stats.model.drawing import autoregressive
from tests.engine.helpers import allowable, codes, constant, diagnose, estimate, interval, study

NORMAL = {"family": "normal", "mean": 100, "sd": 10}


def logged(n, correlation, seed=0):
    noise = np.random.default_rng(seed).normal(0, 10 * np.sqrt(1 - correlation**2), n + 500)
    return (100 + signal.lfilter([1], [1, -correlation], noise)[500:]).tolist()


def against(values, limit=160, **sample):
    return {"stress": {"values": list(values), **sample}, "strength": constant(limit), "side": "lower"}


def severity(result, code="serial_dependence"):
    return next((warning.severity for warning in result.warnings if warning.code == code), None)


def worth_by_scipy(values):
    n = len(values)
    scores = stats.norm.ppf((stats.rankdata(values) - 0.5) / n)
    r = 1 - np.sum(np.diff(scores) ** 2) / (2 * n * scores.var())
    r += 4 * max(r, 0) / n
    r += stats.norm.ppf(0.8) * np.sqrt((1 - r * r) / n)
    inflations = [(1 + r) / (1 - r)]
    for runs in (8, 4):
        f = stats.f_oneway(*np.split(scores, runs)).statistic / stats.f.ppf(0.2, runs - 1, n - runs)
        inflations.append(1 + (n / runs - 1) * (f - 1) / (f - 1 + n / runs))
    return n / max(inflations)


@pytest.mark.parametrize(
    "values",
    [logged(200, 0.7), np.round(logged(96, 0.5), -1), np.linspace(0, 15, 160) + logged(160, 0)],
    ids=["neighbours", "ties", "drift"],
)
def test_the_limit_is_that_of_fewer_independent_values(values):
    result = interval(against(values, order="time"), family="normal")
    n = worth_by_scipy(values)
    assert result.stress.n_effective == pytest.approx(n)
    statistic = (160 - np.mean(values)) / np.std(values) * np.sqrt(n - 1)
    risk = stats.nct.sf(statistic, n - 1, result.interval.index_lower * np.sqrt(n))
    assert risk == pytest.approx(0.05, rel=1e-3)
    assert (result.stress.n, result.strength.n_effective, result.interval.exact) == (len(values), None, False)


@pytest.mark.parametrize("n", [20, 150])
def test_independent_values_fail_the_test_at_about_its_level(n):
    values = np.random.default_rng(n).standard_normal((n, 20_000))
    p_values = independence_p_value(sequences_of(SampleBatch(None, values), None, None))
    assert 0.005 < (p_values < 0.01).mean() < 0.011


def test_a_long_log_is_still_tested():
    for correlation, expected in ((0, None), (0.2, "serious")):
        assert severity(interval(against(logged(60_000, correlation)), family="normal")) == expected


def test_auto_allows_for_what_it_finds_and_a_named_family_warns():
    values = logged(200, 0.7)
    found, stated, ignored = (
        interval(against(values, order=o), family="auto") for o in (None, "time", "none")
    )
    assert found.interval == stated.interval
    assert found.interval.failure_upper > 2 * ignored.interval.failure_upper
    assert list(map(severity, (found, stated, ignored))) == ["note", None, None]
    named = interval(against(values), family="normal")
    assert named.interval == interval(against(values, order="none"), family="normal").interval
    assert (severity(named), named.stress.n_effective) == ("serious", 200)


def test_a_sample_that_is_worth_a_few_values_never_passes():
    for order in (None, "time"):
        result = interval(against(logged(60, 0.99), 1e4, order=order), family="auto", requirement=0.5)
        assert (severity(result), result.decision.verdict) == ("serious", "inconclusive")
        assert result.stress.n_effective >= 2


def _sorted_within(values, groups):
    return np.concatenate([np.sort(part) for part in np.array_split(values, groups)])


@pytest.mark.parametrize("n", [12, 40, 500])
def test_sorted_values_say_nothing_of_order(n):
    values = np.array(logged(n, 0))
    stepped = values + 20 * (np.arange(n) * 3 // n)
    listings = [np.sort(values), np.sort(values.round(-1))[::-1], _sorted_within(stepped, 3)]
    for listing in [*listings, _sorted_within(values, n // 4)]:
        assert severity(estimate({"stress": {"values": listing.tolist()}, "strength": constant(160)})) is None


def test_survivors_listed_last_and_named_lots_are_no_order_in_time():
    values = np.array(logged(100, 0))
    failures = values[values < 105].tolist()
    flags = [False] * len(failures) + [True] * (100 - len(failures))
    assert severity(interval(against(failures + [105] * sum(flags), censored=flags))) is None
    in_lots = values + np.repeat([0, 20, -10, 15, 5], 20)
    assert severity(interval(against(in_lots))) == "serious"
    assert severity(interval(against(in_lots, lots=np.repeat(range(5), 20).tolist()))) is None


def test_the_costlier_of_lots_and_order_decides():
    values = np.array(logged(120, 0.8))
    for shift in (0, 60):
        shifted = values + shift * (np.arange(120) % 2)
        lots = {"lots": [0, 1] * 60}
        alone = [
            interval(against(shifted, 300, **sample), family="normal").stress.n_effective
            for sample in (lots | {"order": "none"}, {"order": "time"}, lots | {"order": "time"})
        ]
        assert alone[2] == pytest.approx(min(alone[:2]))


def test_counts_and_limits_keep_their_share_of_the_weight():
    values = logged(80, 0.7)
    plain = interval(against(values, order="time"), family="normal").stress
    counted = against([], order="time", ranges=[{"low": v, "high": v, "count": 3} for v in values])
    assert interval(counted, family="normal").stress.n_effective == pytest.approx(3 * plain.n_effective)
    limits = against(values, order="time", ranges=[{"high": 70, "count": 20}])
    assert interval(limits, family="normal").stress.n_effective == pytest.approx(1.25 * plain.n_effective)


def test_a_proof_test_in_time_order_counts_every_survivor():
    strength = {"values": [500] * 59, "censored": [True] * 59, "order": "time"}
    result = interval({"stress": constant(450), "strength": strength}, family="auto", side="lower")
    assert result.interval.lower == pytest.approx(0.05 ** (1 / 59))


@pytest.mark.parametrize(("family", "order"), [("auto", None), ("auto", "time"), ("weibull", None)])
def test_a_batch_of_unlike_lengths_answers_as_single_requests_do(family, order):
    bodies = []
    for seed, (n, correlation) in enumerate([(70, 0.8), (128, 0), (90, 0.99), (100, 0.6), (65, 0)]):
        values = np.round(logged(n, correlation, seed))
        values[-20:] += 30 * (seed == 4)
        bodies.append(against(values, order=order))
        limit = np.quantile(values, 0.9) + 0.5
        bodies.append(against(np.minimum(values, limit), order=order, censored=(values > limit).tolist()))
    requests = [ssr.parse(ssr.IntervalRequest, body | {"family": family}) for body in bodies]
    for together, alone in zip(ssr.intervals(requests), map(ssr.interval, requests), strict=True):
        assert together.interval.failure_upper == pytest.approx(alone.interval.failure_upper, rel=1e-3)
        assert together.stress.n_effective == pytest.approx(alone.stress.n_effective)
        assert (together.warnings, together.stress.changed_at) == (alone.warnings, alone.stress.changed_at)


def test_an_allowable_follows_the_weighted_interval():
    stress = {"values": logged(150, 0.7)}
    found = allowable({"stress": stress}, family="auto", requirement=0.99)
    assert severity(found) == "note"
    there = interval(against(stress["values"], found.allowable), family="auto")
    assert there.interval.lower == pytest.approx(0.99, abs=1e-5)


def test_the_diagnostics_test_the_order_and_recommend_stating_it():
    found = diagnose(against(logged(150, 0.7)), family="normal", simulations=99)
    assert (found.checks[-1].test, found.checks[-1].rejected) == ("serial_dependence", True)
    assert found.recommendation.fields["stress"]["order"] == "time"
    stated = diagnose(against(logged(50, 0), order="time"), family="auto", simulations=99)
    assert (stated.checks[-1].test, stated.checks[-1].rejected) == ("serial_dependence", False)


@pytest.mark.parametrize("fields", [{"method": "bootstrap_t"}, {"estimator": "mml"}])
def test_what_needs_independent_values_is_refused(fields):
    body = {"stress": {"values": logged(30, 0), "order": "time"}, "strength": {"values": logged(30, 0, 1)}}
    with pytest.raises(ssr.Refusal, match="values in time order"):
        interval(body, **fields)


@pytest.mark.parametrize(
    ("side", "shift", "factor", "warned"),
    [
        ("stress", 20, 1, True),
        ("stress", -20, 1, False),
        ("strength", -20, 1, True),
        ("strength", 20, 1, False),
        ("strength", 0, 3, True),
        ("strength", 0, 0.3, False),
        ("strength", 0, 1, False),
    ],
)
def test_only_a_change_for_the_worse_is_warned_of(side, shift, factor, warned):
    values = np.array(logged(120, 0))
    values[80:] = 100 + shift + factor * (values[80:] - 100)
    body = {
        "stress": constant(20),
        "strength": constant(250),
        side: {"values": values.tolist(), "order": "time"},
    }
    result = interval(body, family="normal")
    position = getattr(result, side).changed_at
    assert ("process_changed" in codes(result)) == warned == (position is not None)
    assert not warned or abs(position - 80) <= 5


def test_simulated_scores_are_autoregressive():
    noise = np.random.default_rng(0).standard_normal((37, 2))
    expected = signal.lfilter([1], [1, -0.9], noise * np.r_[1, [0.19**0.5] * 36][:, None], axis=0)
    np.testing.assert_allclose(autoregressive(noise, 0.9), expected, atol=1e-12)


def test_a_study_shows_what_the_weights_restore():
    scenarios = [
        {
            "stress": {"distribution": NORMAL, "n": 200, "serial_correlation": 0.9, "order": order},
            "strength": constant(125),
        }
        for order in (None, "time")
    ]
    plain, weighted = study(scenarios, family="normal", side="lower", runs=400, intervals=[{}])
    assert plain.intervals[0].coverage < 0.75
    assert weighted.intervals[0].coverage > 0.93
