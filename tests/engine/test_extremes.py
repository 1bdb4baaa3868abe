"""Whatever is asked, the engine gives a coherent answer or a refusal that names its cause."""

import json

from hypothesis import event, given
from hypothesis import strategies as st

import ssr_engine as ssr
from tests.engine.test_plans import plan
from tests.support.extremes import (
    FAMILIES,
    allowables,
    chance,
    counts,
    data,
    distributions,
    intervals,
    level,
    method,
    model,
    positive,
    signed,
)
from tests.support.properties import examples


def outcome(compute):
    try:
        result = compute()
    except ssr.Refusal as refusal:
        event(refusal.code)
        return None
    event("answered")
    json.dumps(result.model_dump(), allow_nan=False)
    return result


@examples(1)
@given(intervals)
def test_intervals(body):
    result = outcome(lambda: ssr.interval(ssr.parse(ssr.IntervalRequest, body)))
    if result:
        limits = result.interval
        assert 0 <= limits.lower <= limits.upper <= 1
        assert 0 <= limits.failure_lower <= limits.failure_upper <= 1
        for tails in [
            (result.reliability, result.failure_probability),
            (limits.lower, limits.failure_upper),
            (limits.upper, limits.failure_lower),
        ]:
            assert abs(sum(tails) - 1) < 1e-12


@examples(0.4)
@given(intervals)
def test_batches(body):
    try:
        request = ssr.parse(ssr.IntervalRequest, body)
    except ssr.Refusal:
        return
    single = outcome(lambda: ssr.interval(request))
    for found in ssr.intervals([request, request]):
        assert isinstance(found, ssr.Refusal) == (single is None)


@examples(0.3)
@given(allowables)
def test_allowables(body):
    outcome(lambda: ssr.allowable(ssr.parse(ssr.AllowableRequest, body)))


@examples(0.5)
@given(distributions, distributions)
def test_known_sides(stress, strength):
    def solved(first, second):
        known = [{"design": "known", "distribution": each} for each in (first, second)]
        body = dict(zip(("stress", "strength"), known, strict=True))
        return outcome(lambda: ssr.estimate(ssr.parse(ssr.EstimateRequest, body)))

    forward, backward = solved(stress, strength), solved(strength, stress)
    if forward and backward and not stress["family"] == strength["family"] == "constant":
        assert abs(forward.reliability - backward.failure_probability) < 1e-6


@examples(0.1)
@given(st.fixed_dictionaries(data | model | {"simulations": st.just(99)}))
def test_diagnostics(body):
    outcome(lambda: ssr.diagnose(ssr.parse(ssr.DiagnosticsRequest, body)))


simulated = st.builds(
    lambda truth, design, censoring: {"distribution": truth, **design, "censoring": censoring},
    distributions,
    st.sampled_from(
        [
            {"n": 2},
            {"n": 6},
            {"n": 6, "lots": {"sizes": [1, 2, 3], "between_share": 1}},
            {"n": 3, "fixed": {"shape": 2}},
            {"design": "records", "n": 3},
            {"design": "rss", "set_size": 3, "n_cycles": 2},
            {"design": "rss", "set_size": 2, "n_cycles": 2, "ranking_correlation": 0},
            {"design": "erss", "set_size": 4, "n_cycles": 1},
            {"design": "known"},
        ]
    ),
    st.none()
    | st.none()
    | st.builds(lambda limit: {"type": "type1", "limit": limit}, signed)
    | st.lists(signed, min_size=1, max_size=3).map(lambda at: {"type": "inspections", "points": sorted(at)})
    | st.just({"type": "type2", "proportion": 0.4}),
)


@examples(0.3)
@given(simulated, simulated, st.fixed_dictionaries(method), st.fixed_dictionaries(model | level))
def test_studies(stress, strength, interval, fields):
    scenario = {"name": "only", "baseline": "only", "stress": stress, "strength": strength}
    body = fields | {"runs": 4, "seed": 1, "scenarios": [scenario], "intervals": [interval]}
    outcome(lambda: ssr.study(ssr.parse(ssr.StudyRequest, body)))


@examples(0.03)
@given(
    st.lists(chance, min_size=2, max_size=2, unique=True).map(sorted),
    st.sampled_from(FAMILIES),
    level["confidence"],
    st.sampled_from([0.5, 0.999]),
    st.sampled_from([{"design": "srs"}, {"design": "records"}, {"design": "mrss", "set_size": 3}]),
)
def test_plans(chances, family, confidence, power, design):
    body = dict(zip(("requirement", "reliability"), chances, strict=True))
    body |= {"family": family, "confidence": confidence, "power": power, "designs": [design], "max_n": 12}
    outcome(lambda: ssr.plan(ssr.parse(ssr.PlanRequest, body | {"seed": 1})))


@examples(0.3)
@given(
    distributions,
    st.dictionaries(st.sampled_from(["shape", "sigma", "sd", "scale"]), positive, max_size=1),
    st.fixed_dictionaries({"n": counts}) | st.fixed_dictionaries({"proof_load": signed}) | st.just({}),
    st.fixed_dictionaries(
        {"requirement": chance, "loads": model["loads"], "size_ratio": model["size_ratio"]}
    ),
)
def test_plans_with_no_failure(stress, fixed, asked, fields):
    sides = {"stress": {"design": "known", "distribution": stress}, "strength": {"fixed": fixed or None}}
    if result := outcome(lambda: plan(sides | fields, no_failure=asked)):
        assert result.no_failure.feasible == (result.no_failure.lower >= fields["requirement"])
