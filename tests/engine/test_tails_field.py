"""The field `tails` applies wherever `auto` does, and is refused by name where it cannot apply."""

import numpy as np
import pytest
from scipy import stats

import ssr_engine as ssr
from tests.engine.helpers import (
    RECORDS,
    allowable,
    codes,
    constant,
    diagnose,
    interval,
    patched,
    quantiles,
    study,
)
from validation.samples import from_lots, inspected, rss, srs

LOAD, PART = stats.gumbel_r(100, 10), stats.norm(260, 15)
BODY = {"stress": quantiles(LOAD, 40), "strength": quantiles(PART, 30), "family": "auto", "side": "lower"}
BELIEVED = {"distribution": {"family": "gumbel", "location": 100, "scale": 10}}
RNG = np.random.default_rng(1)
LOTS = np.arange(60) % 6


def heavy_sides(result):
    return {side for model in result.models for side in model.heavy_tails}


def test_a_side_replaces_the_requests_choice():
    assert heavy_sides(interval(BODY)) == set()
    assert heavy_sides(interval(BODY, tails="heavy")) == {"stress", "strength"}
    alone = interval(patched(BODY, {"stress": {"tails": "heavy"}}))
    assert heavy_sides(alone) == {"stress"}
    assert interval(patched(BODY, {"strength": {"tails": "usual"}}), tails="heavy") == alone
    assert interval(BODY, tails="usual") == interval(BODY)


@pytest.mark.parametrize("unknown", ["stress", "strength", None])
def test_an_allowable_is_where_the_heavy_bound_just_meets_the_requirement(unknown):
    given = {name: value for name, value in BODY.items() if name not in (unknown, "side")}
    usual, heavy = (
        allowable(given, requirement=0.999, tails=tails).allowable for tails in ("usual", "heavy")
    )
    assert heavy > usual if unknown == "strength" else heavy < usual
    there = (
        {unknown: constant(heavy)} if unknown else {"stress": srs(heavy * np.array(BODY["stress"]["values"]))}
    )
    assert interval(BODY | there, tails="heavy").interval.failure_upper == pytest.approx(1e-3, rel=1e-3)


def test_a_batch_gives_each_item_its_own_tails():
    peaky = BODY | {"stress": quantiles(stats.genextreme(-0.6, 100, 5), 60)}
    items = [
        body | {"tails": tails}
        for body in (BODY, peaky, BODY | {"stress": quantiles(LOAD, 50)})
        for tails in ("usual", "heavy")
    ]
    rounded = BODY | {"stress": srs(np.round(BODY["stress"]["values"], -2)), "tails": "heavy"}
    *results, refusal = ssr.intervals([*items, rounded])
    for item, result in zip(items, results, strict=True):
        single = interval(item)
        assert result.interval.failure_upper == pytest.approx(single.interval.failure_upper, rel=1e-4)
        assert (heavy_sides(result), codes(result)) == (heavy_sides(single), codes(single))
    assert "heavy_tail" in codes(results[2])
    assert isinstance(refusal, ssr.Refusal)


@pytest.mark.parametrize(
    ("fields", "patch"),
    [
        ({"tails": "heavy"}, {"tails": "heavy"}),
        ({"stress_tails": "heavy"}, {"stress": {"tails": "heavy"}}),
        ({"strength_tails": "heavy"}, {"strength": {"tails": "heavy"}}),
    ],
)
def test_a_check_gives_the_intervals_bound(fields, patch):
    sides = {name: BODY[name]["values"] for name in ("stress", "strength")}
    (row,) = ssr.check(**sides, requirement=0.999, advice=False, **fields).rows
    assert row.failure_upper == pytest.approx(interval(patched(BODY, patch)).interval.failure_upper, rel=1e-3)
    assert row.failure_upper > interval(BODY).interval.failure_upper


def test_a_checks_advice_allows_for_the_heavy_tail():
    values = BODY["stress"]["values"]
    (row,) = ssr.check(stress=values, strength=210, requirement=0.999, tails="heavy").rows
    (lighter,) = ssr.check(
        stress=row.load_factor * np.array(values), strength=210, requirement=0.999, tails="heavy"
    ).rows
    assert (row.verdict, lighter.failure_upper) == ("inconclusive", pytest.approx(1e-3, rel=0.05))


def test_a_study_has_the_power_of_single_intervals():
    scenario = {"stress": BELIEVED | {"n": 40}, "strength": constant(190)}
    fields = {"family": "auto", "side": "lower", "requirement": 0.99}
    usual, heavy = (
        study([scenario], runs=300, intervals=[{}], tails=tails, **fields)[0].intervals[0].power
        for tails in ("usual", "heavy")
    )
    body = fields | {"strength": constant(190), "tails": "heavy"}
    results = ssr.intervals(
        [body | {"stress": srs(values)} for values in LOAD.rvs((300, 40), random_state=1)]
    )
    assert heavy == pytest.approx(np.mean([each.decision.verdict == "met" for each in results]), abs=0.12)
    assert heavy < usual - 0.3


def test_a_plan_asks_for_the_values_that_a_heavy_tail_needs():
    body = {"stress": BELIEVED, "strength": constant(400), "requirement": 0.99, "family": "auto", "seed": 1}
    usual, heavy = (ssr.plan(body | {"tails": tails, "max_n": 22}).designs[0] for tails in ("usual", "heavy"))
    assert usual.n < 20 == heavy.n
    with pytest.raises(ssr.Refusal, match="at least 20 values"):
        ssr.plan(body | {"tails": "heavy", "max_n": 15})


def test_the_diagnostics_advice_keeps_a_heavy_tail():
    body = {"stress": constant(0.2), "strength": quantiles(stats.lognorm(1.0, scale=5), 300), "side": "lower"}
    body |= {"family": "auto", "tails": "heavy"}
    advised = patched(body, diagnose(body, simulations=99).recommendation.fields)
    assert interval(advised).interval == interval(body).interval


@pytest.mark.parametrize(
    "change",
    [
        {"strength": rss(PART, 3, 10, RNG)},
        {"strength": quantiles(PART, 60, limit=PART.ppf(0.5))},
        {"strength": srs(from_lots(PART, LOTS, 0.5, RNG)) | {"lots": LOTS.tolist()}},
        {"strength": srs(PART.rvs(60, RNG)) | {"order": "time"}},
        {"strength": srs(np.round(PART.rvs(200, RNG)))},
        {"loads": 100, "size_ratio": 3},
        {"sequential": True},
    ],
    ids=["ranked", "stopped", "lots", "time order", "rounded", "in service", "sequential"],
)
def test_it_combines_with_other_kinds_of_data(change):
    body = BODY | {"stress": constant(150)} | change
    heavy = interval(body, tails="heavy")
    assert heavy_sides(heavy) == {"strength"}
    assert heavy.interval.failure_upper > interval(body).interval.failure_upper


@pytest.mark.parametrize(
    ("patch", "pointer", "cause"),
    [
        ({"family": "weibull"}, "/tails", "option of auto"),
        ({"family": "nonparametric"}, "/tails", "option of auto"),
        ({"family": "normal", "tails": "usual"}, "/tails", "option of auto"),
        ({"stress": {"family": "gumbel", "tails": "heavy"}}, "/stress/tails", "option of auto"),
        ({"stress": quantiles(LOAD, 19)}, "/tails", "at least 20 values"),
        ({"stress": RECORDS["stress"] | {"censored": None}}, "/tails", 'design "records"'),
        ({"stress": quantiles(LOAD, 40, limit=LOAD.ppf(0.5))}, "/stress", "censored values"),
        ({"strength": quantiles(PART, 40, limit=PART.ppf(0.1))}, "/strength", "censored values"),
        ({"stress": srs(np.round(np.array(BODY["stress"]["values"]) / 25))}, "/stress", "ties"),
        (
            {"strength": inspected(PART, 4, 50, RNG) | {"values": None, "censored": None}},
            "/strength",
            "ranges",
        ),
    ],
)
def test_where_it_cannot_apply_it_is_refused_with_the_cause(patch, pointer, cause):
    with pytest.raises(ssr.Refusal, match=cause) as refusal:
        interval(patched(BODY | {"tails": "heavy"}, patch))
    assert refusal.value.faults[0].pointer == pointer


@pytest.mark.parametrize(
    "call",
    [
        lambda fields: allowable({"stress": BODY["stress"], "requirement": 0.9} | fields),
        lambda fields: study([{"stress": BELIEVED | {"n": 40}, "strength": constant(190)}], **fields),
        lambda fields: ssr.plan({"stress": BELIEVED, "strength": constant(190), "requirement": 0.9} | fields),
    ],
    ids=["allowable", "study", "plan"],
)
def test_every_operation_refuses_it_without_auto(call):
    with pytest.raises(ssr.Refusal, match="tails is an option of auto"):
        call({"family": "gumbel", "tails": "heavy"})


def test_a_check_refuses_it_without_auto_in_its_row():
    fields = {"requirement": 0.9, "family": "gumbel", "tails": "heavy"}
    [row] = ssr.check(stress=BODY["stress"]["values"], strength=200, **fields).rows
    assert row.verdict == "error"
    assert row.message.startswith("tails is an option of auto")
