"""A record of loads and a life: its spans, its gaps, its warnings and its refusals."""

import json

import numpy as np
import pytest
from scipy import signal, stats

import ssr_engine as ssr
from ssr_engine.analysis.return_levels import return_levels
from tests.engine.helpers import known

DAYS = 3650
LOADS = stats.gumbel_r(100, 10).rvs(DAYS, np.random.default_rng(1)).round(2)
DATES = np.datetime64("2015-01-01") + np.arange(DAYS)
STRENGTHS = {"values": [251, 262, 248, 270, 259, 255, 266, 244]}


def series(values=LOADS, **fields):
    return {"design": "series", "values": np.asarray(values).tolist(), **(fields or {"step": "1d"})}


def ask(stress=None, **fields):
    body = {"stress": stress or series(), "strength": known("constant", value=220), "life": "1y"}
    return ssr.interval({name: value for name, value in (body | fields).items() if value is not None})


def codes(result):
    return {warning.code: warning.severity for warning in result.warnings if warning.code != "no_overlap"}


def test_the_hundred_year_level_of_a_long_gumbel_record_is_near_its_closed_form():
    law = stats.gumbel_r(100, 10)
    truth = law.ppf(0.99 ** (1 / 365.25))
    records = law.rvs((5, 36_525), np.random.default_rng(2))
    results = [ssr.allowable({"stress": series(days), "life": "1y", "requirement": 0.99}) for days in records]
    assert np.median([result.estimate for result in results]) == pytest.approx(truth, rel=0.05)
    assert all(result.allowable > truth for result in results)


def test_it_reports_the_spans_and_the_time_covered():
    result = ask()
    record = result.stress.record
    assert (result.stress.n, record.spans, record.time_unit, record.largest) == (DAYS, 200, "s", LOADS.max())
    assert record.covered == DAYS * 86_400
    assert record.loads == pytest.approx(365.25 / (DAYS / 200))
    assert record.peaks == 35
    assert (result.family, codes(result)) == ("auto", {})


def test_every_way_to_give_the_times_gives_one_answer():
    order = np.random.default_rng(3).permutation(DAYS)
    summer = (DATES.astype("datetime64[M]").astype(int) % 12 - 3) % 12 < 7
    zoned = [f"{day}T0{1 + hot}:00+0{1 + hot}:00" for day, hot in zip(DATES, summer.astype(int), strict=True)]
    ways = [
        ask(series(times=DATES.astype(str).tolist())),
        ask(series(times=zoned)),
        ask(series(LOADS[order], times=DATES[order].astype(str).tolist())),
        ask(series(times=DATES.astype("datetime64[s]").astype(int).tolist())),
        ask(series(times=list(range(DAYS))), life=365.25),
        ask(series(step=2), life="730.5"),
        ask({"design": "series", "values": LOADS, "times": DATES}),
        ask(series(np.repeat(LOADS, 2), times=np.repeat(DATES, 2).astype(str).tolist())),
    ]
    assert [way.interval.failure_upper for way in ways] == pytest.approx([ask().interval.failure_upper] * 8)


def test_a_request_that_holds_arrays_can_be_saved():
    request = ssr.parse(ssr.AllowableRequest, {"stress": {"design": "series", "values": LOADS, "step": "1d"}})
    assert json.loads(request.model_dump_json())["stress"]["values"] == LOADS.tolist()


def test_gaps_do_not_count_as_measured_time():
    days = np.arange(DAYS)
    for times in (days + 400 * (days // 1000), days + days // 5 * 2):
        result = ask(series(times=times.tolist()), life=365.25)
        assert result.stress.record.covered == DAYS
        assert result.interval.failure_upper == pytest.approx(ask().interval.failure_upper)


def test_uneven_steps_count_in_full():
    times = np.cumsum(np.random.default_rng(4).uniform(0.2, 1.8, DAYS))
    covered = ask(series(times=times.tolist()), life=365).stress.record.covered
    assert covered == pytest.approx(times[-1], rel=1e-3)


def test_a_longer_life_is_more_loads_on_one_strength():
    one, ten = (ask(life=life).reliability for life in ("1y", "10y"))
    # Each is a median that is interpolated between a fixed set of draws.
    assert ten == pytest.approx(one**10, rel=1e-3)


def test_a_life_shorter_than_a_span_gets_shorter_spans():
    record = ask(life="5d").stress.record
    assert (record.spans, record.loads) == (800, pytest.approx(5 * 800 / DAYS))
    assert ask(life="1h").stress.record.loads == 1


def test_slow_loads_get_fewer_spans():
    slow = signal.lfilter([1], [1, -0.98], np.random.default_rng(5).normal(size=DAYS))
    assert ask(series(150 + slow)).stress.record.spans <= 50


def test_the_tail_is_heavy_unless_the_request_says_otherwise():
    heavy, usual = ask().interval.failure_upper, ask(tails="usual").interval.failure_upper
    assert usual < heavy / 2
    assert ask(series(step="1d", tails="usual")).interval.failure_upper == usual


@pytest.mark.parametrize("family", [None, "normal", "auto"])
def test_the_strength_may_be_a_sample_in_a_batch_or_alone(family):
    body = {"stress": series(), "strength": STRENGTHS, "life": "2y"} | ({"family": family} if family else {})
    alone = ssr.interval(body)
    assert ssr.intervals([body, body]) == [alone, alone]
    assert alone.strength.family == {None: "weibull", "normal": "normal"}.get(family, alone.strength.family)
    assert 0 < alone.interval.lower < alone.reliability < alone.interval.upper


@pytest.mark.parametrize(
    ("stress", "life", "expected"),
    [
        (series(), "50y", {"life_beyond_record": "note"}),
        (series(step="1s"), "1y", {"life_beyond_record": "serious"}),
        (series(step="1h"), "1y", {"seasons_missing": "serious"}),
        (
            series(LOADS[np.arange(DAYS) % 365 < 200], times=DATES[np.arange(DAYS) % 365 < 200]),
            "1y",
            {"seasons_missing": "serious"},
        ),
        (series(LOADS + np.linspace(0, 25, DAYS)), "1y", {"peaks_rising": "serious"}),
        (series(LOADS[:400]), "1y", {}),
    ],
)
def test_a_record_that_may_not_stand_for_the_life_is_warned_of(stress, life, expected):
    assert codes(ask(stress, life=life, strength=known("constant", value=1000))) == expected


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"life": None}, "/life", "needs the time in service"),
        ({"life": "20m"}, "/life", "duration"),
        ({"life": 20}, "/life", "needs a unit"),
        ({"life": -1}, "/life", "positive"),
        ({"life": "1e300y"}, "/life", "cannot be compared"),
        ({"loads": 10}, "/loads", "takes the place"),
        ({"sequential": True}, "/sequential", "not available"),
        ({"family": "weibull"}, "/family", "cannot apply"),
        ({"method": "bootstrap_t"}, "/method", "default method only"),
        ({"stress": STRENGTHS}, "/life", "record in time"),
        ({"strength": series()}, "/strength/design", "Only the stress"),
        ({"stress": series(LOADS[:19])}, "/stress/values", "too short"),
        ({"stress": series(times=["2020-01-01"] * DAYS)}, "/stress/values", "too short"),
        ({"stress": series(np.ones(DAYS))}, "/stress", "ties"),
        ({"stress": series(times=list(range(DAYS)))}, "/life", "plain numbers"),
        ({"stress": series(times=["2020-01-01"])}, "/stress/times", "one time for each"),
        ({"stress": series(tails="heavy")}, "/stress/times", "times or a step"),
        ({"stress": series([1, 2], times=["2020-01-01", "soon"])}, "/stress/times/1", "soon"),
        ({"stress": series([1, 2], times=["2020-01-01", ""])}, "/stress/times/1", "missing"),
    ],
)
def test_what_cannot_be_answered_is_refused_by_name(fields, pointer, words):
    with pytest.raises(ssr.Refusal, match=words) as raised:
        ask(**fields)
    assert raised.value.faults[0].pointer == pointer


def test_the_return_levels_agree_with_the_allowable():
    solved = ssr.allowable({"stress": series(), "life": "1y", "requirement": 0.99})
    request = ssr.parse(ssr.EstimateRequest, {"stress": series(), "strength": STRENGTHS, "life": "1y"})
    period = 365.25 * 86_400 / -np.log(0.99)
    found = return_levels(request, 0.95, 2 * period)
    for periods, level in ((found.periods, solved.estimate), (found.shortest_periods, solved.allowable)):
        assert np.interp(np.log(period), np.log(periods), found.loads) == pytest.approx(level, rel=3e-3)
