"""A trend: a row for each group and period. Each row is compared with a check of the same rows alone."""

import datetime

import numpy as np
import pandas as pd
import pytest

from ssr_engine import Refusal, check

FIELDS = {"requirement": 0.99, "known_stress": 100, "time_column": "date", "advice": False}
FIGURES = ("failure_probability", "failure_upper", "n_strength")


def daily(days: int, part: str = "A", mean: float = 200, start: str = "2024-12-02") -> pd.DataFrame:
    """Two strengths a day. The default start is a Monday."""
    dates = pd.date_range(start, periods=2 * days, freq="12h")
    strengths = np.random.default_rng(days).normal(mean, 10, len(dates)).round(1)
    return pd.DataFrame({"part": part, "date": dates, "strength": strengths})


def figures(row) -> list:
    """A batch shares its quadrature grids, so it agrees with single requests to their accuracy."""
    return pytest.approx([row[name] for name in FIGURES], rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("period", "frequency"), [("week", "W-SUN"), ("month", "M"), ("quarter", "Q"), ("year", "Y")]
)
def test_each_period_is_a_check_of_the_rows_that_pandas_puts_in_it(period, frequency):
    table = daily(126)
    rows = check(table.sample(frac=1, random_state=0), period=period, **FIELDS).rows
    periods = list(table.groupby(table["date"].dt.to_period(frequency)))
    assert [(row.period_start, row.period_end) for row in rows] == [
        (f"{key.start_time:%Y-%m-%d}", f"{(key + 1).start_time:%Y-%m-%d}") for key, _ in periods
    ]
    for row, (_, own) in zip(rows, periods, strict=True):
        assert [row[name] for name in FIGURES] == figures(check(own, **FIELDS).rows[0])


def test_a_window_reaches_back_from_the_end_of_each_period():
    table = daily(35)
    rows = check(table, period="week", window="2w", **FIELDS).rows
    assert [row.n_strength for row in rows] == [14, 28, 28, 28, 28]
    alone = check(table, since="2024-12-16", until=datetime.date(2024, 12, 30), **FIELDS).rows[0]
    assert [rows[3][name] for name in FIGURES] == figures(alone)


def test_a_window_of_months_follows_the_calendar():
    rows = check(daily(120, start="2025-01-01"), period="month", window="2mo", **FIELDS).rows
    assert [row.n_strength // 2 for row in rows] == [31, 31 + 28, 28 + 31, 31 + 30]


def test_a_window_of_all_so_far_is_sequential():
    table = daily(21, mean=135)
    answer = check(table, period="week", window="all", **FIELDS)
    assert [row.n_strength for row in answer.rows] == [14, 28, 42]
    assert [answer.rows[-1][name] for name in FIGURES] == figures(
        check(table, sequential=True, **FIELDS).rows[0]
    )
    assert answer.rows[-1].lower < check(table, **FIELDS).rows[0].lower
    assert check(table, **answer.provenance.check) == answer


def test_the_verdict_of_the_whole_is_that_of_the_latest_periods():
    weak, strong = daily(7, mean=105), daily(7, start="2024-12-09")
    recovered = check(pd.concat([weak, strong]), period="week", **FIELDS)
    assert ([row.verdict for row in recovered.rows], recovered.verdict) == (["not_met", "met"], "met")
    weak["date"] += pd.Timedelta(weeks=2)
    assert check(pd.concat([weak, strong]), period="week", **FIELDS).verdict == "not_met"


def test_a_gap_has_no_row_and_a_group_that_stopped_is_warned_of():
    table = pd.concat([daily(7), daily(7, start="2024-12-23"), daily(14, "B")])
    rows = check(table, period="week", group_by="part", **FIELDS).rows
    assert [(row.group, row.period_start, "no_recent_data" in row.warnings) for row in rows] == [
        ("A", "2024-12-02", False),
        ("A", "2024-12-23", False),
        ("B", "2024-12-02", False),
        ("B", "2024-12-09", True),
    ]


def test_a_side_whose_table_has_no_times_is_shared_by_all_periods():
    loads = {"stress": np.random.default_rng(0).normal(100, 5, 25)}
    rows = check(loads, daily(14), period="week", **FIELDS | {"known_stress": None}).rows
    assert [(row.n_stress, row.n_strength) for row in rows] == [(25, 14), (25, 14)]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"period": "week", "time_column": None}, "`period` needs each value's date"),
        ({"since": "2025-01-01", "time_column": None}, "`since` needs each value's time"),
        ({"window": "8w"}, "Give `period` too"),
        ({"period": "week", "window": "8m"}, "`window` must be `all` or a duration"),
        ({"period": "week", "window": "all", "sequential": False}, "needs `sequential`"),
        ({"since": "2030-01-01"}, "Its times run from 2024-12-02 to 2024-12-15T12:00:00"),
        ({"until": "soon"}, '`until` is "soon", which is not a date or a time'),
        ({"time_column": "part"}, "Row 2, column A .* is not a date or a time"),
    ],
)
def test_fields_that_cannot_be_applied_are_refused_by_name(fields, words):
    with pytest.raises(Refusal, match=words):
        check(daily(14), **FIELDS | fields)


def test_too_many_periods_are_refused():
    with pytest.raises(Refusal, match="data in 2,001 days, and a trend may have 2,000 periods"):
        check(daily(2001), period="day", **FIELDS)
