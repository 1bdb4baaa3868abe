"""Whatever is asked, the engine gives a coherent answer or a refusal that names its cause."""

import json

from hypothesis import event, given
from hypothesis import strategies as st

import ssr_engine as ssr
from tests.engine.helpers import METHODS
from tests.support.properties import examples

FAMILIES = ["weibull", "exponential", "lognormal", "normal", "gumbel"]
positive = st.floats(5e-324, 1.7e308) | st.floats(0.1, 10)
signed = st.floats(-1.7e308, 1.7e308) | st.floats(-10, 10)
chance = st.floats(0, 1, exclude_min=True, exclude_max=True)
distributions = st.one_of(
    st.fixed_dictionaries({"family": st.just(family), **parameters})
    for family, parameters in {
        "weibull": {"shape": positive, "scale": positive},
        "exponential": {"mean": positive},
        "lognormal": {"mu": st.floats(-700, 700), "sigma": positive},
        "normal": {"mean": signed, "sd": positive},
        "gumbel": {"location": signed, "scale": positive},
        "constant": {"value": signed},
    }.items()
)
counts = st.sampled_from([1, 2, 7, 1000, 10**8])
numbers = st.sampled_from(
    [
        positive,
        signed,
        st.floats(1, 3),
        st.floats(100, 101),
        st.floats(1, 1 + 1e-14),
        st.floats(1e-322, 1e-318),
        st.floats(1e307, 1.7e308),
        st.sampled_from([1.0, 2.0]),
        st.floats(1, 3) | st.sampled_from([1e-200, 1e200]),
    ]
)


@st.composite
def sides(draw):
    design = draw(
        st.sampled_from(
            ["srs", "srs", "rss", "erss", "mrss", "prss", "ranked", "records", "summary", "known", "known"]
        )
    )
    if design == "known":
        return {"design": design, "distribution": draw(distributions)}
    if design == "summary":
        return {"design": design, "n": draw(counts), "mean": draw(signed), "sd": draw(positive)}
    set_size, cycles = draw(st.integers(1, 4)), draw(st.integers(1, 3))
    side = {"design": design, "family": draw(st.sampled_from([None] * 8 + FAMILIES))}

    def filled(items):
        flat = draw(st.lists(items, min_size=set_size * cycles, max_size=set_size * cycles))
        rows = [flat[start : start + set_size] for start in range(0, len(flat), set_size)]
        return rows if design.endswith("rss") else flat

    side["cycles" if design.endswith("rss") else "values"] = filled(draw(numbers))
    if design != "records" and draw(st.booleans()):
        side["censored"] = filled(st.sampled_from([False, False, True]))
    if not draw(st.integers(0, 7)):
        side["fixed"] = {draw(st.sampled_from(["shape", "shape", "sigma", "sd", "scale"])): draw(positive)}
    if design == "srs" and draw(st.booleans()):
        side["lots"] = filled(st.integers(1, 3))
    elif design == "srs" and draw(st.booleans()):
        ends = st.lists(draw(numbers), min_size=2, max_size=2).map(sorted)
        rows = st.tuples(ends, st.sampled_from([["low"], ["high"], ["low", "high"]]), counts)
        side["ranges"] = [
            dict(zip(names, pair, strict=False), count=count)
            for pair, names, count in draw(st.lists(rows, max_size=5))
        ]
        if draw(st.booleans()):
            side |= {"values": [], "censored": None}
    if design == "ranked":
        ranked = draw(st.sampled_from([2, 5, 100]))
        side |= {"set_size": ranked, "ranks": filled(st.integers(1, ranked))}
    if design == "rss":
        side["ranking"] = draw(st.sampled_from(["perfect", "imperfect"]))
    return side | ({"percentile": draw(st.floats(1e-9, 0.5))} if design == "prss" else {})


model = {
    "family": st.sampled_from([*FAMILIES, "weibull", "nonparametric", "auto", "auto"]),
    "loads": st.sampled_from([1, 1, 1, 2.5, 1e15]),
    "size_ratio": st.sampled_from([1, 1, 1, 1e-15, 30, 1e15]),
    "common_shape": st.sampled_from([None, None, False, True]),
}
method = {
    "method": st.sampled_from([None, None, None, *METHODS]),
    "estimator": st.sampled_from(["ml"] * 6 + ["mml", "umvue"]),
    "resamples": st.just(60),
    "inner_resamples": st.just(3),
    "resampling": st.sampled_from([None] * 4 + ["within_rank", "pooled", "parametric"]),
}
level = {
    "confidence": st.sampled_from([0.5, 0.9, 0.95, 0.9999]),
    "side": st.sampled_from(["two_sided", "lower", "upper"]),
    "requirement": st.none() | chance,
}
data = {"stress": sides(), "strength": sides(), "seed": st.just(1)}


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
@given(st.fixed_dictionaries(data | model | method | level))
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
@given(st.fixed_dictionaries(data | model | method | level))
def test_batches(body):
    try:
        request = ssr.parse(ssr.IntervalRequest, body)
    except ssr.Refusal:
        return
    single = outcome(lambda: ssr.interval(request))
    for found in ssr.intervals([request, request]):
        assert isinstance(found, ssr.Refusal) == (single is None)


@examples(0.3)
@given(st.none() | sides(), st.none() | sides(), st.fixed_dictionaries(model), level["confidence"], chance)
def test_allowables(stress, strength, fields, confidence, requirement):
    body = fields | {
        "stress": stress,
        "strength": strength,
        "confidence": confidence,
        "requirement": requirement,
    }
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
