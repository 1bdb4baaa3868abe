"""Exports that a guess could misread. The numbers are made up, and the layouts follow real files."""

import json

import pytest

from app.cli import main
from ssr_engine.tables import FileOptions, read_samples
from tests.support.processes import ROOT

FOLDER = ROOT / "tests" / "data" / "exports"
GATE = "--family auto --side lower --requirement"


@pytest.fixture
def ssr(capsys, monkeypatch):
    """Runs a command in the folder, and gives its exit status with its JSON, or else its refusal."""
    monkeypatch.chdir(FOLDER)

    def run(line):
        status = main([*line.split(), "--json"])
        output, refusal = capsys.readouterr()
        return status, refusal if status == 2 else json.loads(output)

    return run


def read(name, **options):
    content = (FOLDER / name).read_bytes()
    return read_samples(content, FileOptions(**options), most_bytes=10**7, most_values=1000, one_side=True)


def serious(answer):
    return [warning["code"] for warning in answer["warnings"] if warning["severity"] == "serious"]


@pytest.mark.parametrize(
    ("name", "options", "count", "total"),
    [
        ("mean_and_gust.csv", {"stress": "gust_kt"}, 24, 445.0),
        ("unnamed_series.csv", {}, 12, 1060.7),
        ("river_peaks.txt", {"stress": "peak_flow"}, 10, 53233),
        ("blocks.dat", {"stress": "Force"}, 12, 141.81),
        ("dashboard.csv", {"stress": "Line pressure"}, 9, 5510),
    ],
)
def test_the_values_are_read_as_they_stand(name, options, count, total):
    reading = read(name, **options)
    (sample,) = reading.sides.values()
    assert (len(sample["values"]), sum(sample["values"])) == (count, pytest.approx(total))
    assert not sample.get("ranges")
    assert [warning.code for warning in reading.warnings if warning.severity == "serious"] == []


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (f"mean_and_gust.csv --stress gust_kt --known-strength 38 {GATE} 0.995", 1),
        (f"percent_format.xlsx {GATE} 0.999", 1),
        (f"slow_log.csv --known-strength 160 {GATE} 0.999", 1),
        (f"station.txt --stress gust --known-strength 70 {GATE} 0.99", 0),
    ],
)
def test_a_gate_passes_only_the_good_part(ssr, line, status):
    assert ssr(f"analyze {line}")[0] == status


@pytest.mark.parametrize(
    ("line", "bound"),
    [
        (f"press_loads.csv crush_tests.csv --magnitudes {GATE} 0.999", 0.40102),
        (f"rig.lvm breaks_newton.csv --stress Pull {GATE} 0.999", 0.52992),
        (f"rig.lvm breaks_newton.csv --stress Pull --stress-factor 1000 {GATE} 0.999", 0.52992),
        (
            "coded_gap_with_statistics.csv --known-stress 450 --family normal --side lower --missing=-999",
            0.99754,
        ),
    ],
)
def test_the_bound_is_that_of_the_clean_data(ssr, line, bound):
    assert ssr(f"analyze {line}")[1]["interval"]["lower"] == pytest.approx(bound, abs=1e-5)


@pytest.mark.parametrize(
    ("line", "count", "allowable"),
    [
        ("running_count.csv --requirement 0.9", 12, 33.594),
        ("coded_gaps.csv --family gumbel --requirement 0.99 --missing 99", 16, 39.199),
    ],
)
def test_the_allowable_is_that_of_the_clean_data(ssr, line, count, allowable):
    _, answer = ssr(f"allowable {line}")
    assert (answer["stress"] or answer["strength"])["n"] == count
    assert answer["allowable"] == pytest.approx(allowable, abs=1e-3)


@pytest.mark.parametrize(
    ("line", "codes"),
    [
        (f"analyze press_loads.csv crush_tests.csv {GATE} 0.999", ["negative_values"]),
        ("allowable coded_gaps.csv --family gumbel --requirement 0.99", ["may_be_missing_code"]),
        ("analyze coded_gap_with_flags.csv --known-stress 400 --missing 9999", ["unread_flags"]),
        ("analyze misleading_heading.csv --stress @A --strength @B", ["may_be_statistics"] * 2),
        (f"analyze unnamed_lots.csv {GATE} 0.999", ["unread_lots"]),
    ],
)
def test_a_doubt_gets_a_serious_warning(ssr, line, codes):
    assert [code for code in serious(ssr(line)[1]) if code in codes] == codes


def test_a_count_of_survivors_is_censored_at_its_rows_value(ssr):
    line = "allowable progressive.csv --strength hours --role removed=survivors_count --requirement 0.9"
    fit = ssr(line)[1]["strength"]
    assert (fit["n"], fit["n_censored"]) == (17, 10)
    assert fit["parameters"] == pytest.approx({"shape": 1.85923, "scale": 674.804}, rel=1e-5)


def test_half_cycles_are_weights(ssr):
    _, answer = ssr("allowable rainflow.csv --stress range --requirement 0.99")
    assert answer["stress"]["n"] == 64


def test_a_summary_of_limits_is_refused(ssr):
    status, refusal = ssr("analyze summary_with_limits.csv --known-stress 400")
    assert (status, "<500" in refusal) == (2, True)


def test_a_limit_in_a_number_format_censors_its_value(ssr):
    _, answer = ssr("analyze limit_in_format.xlsx")
    assert answer["strength"]["n_censored"] > 0


def test_a_unit_in_a_number_format_is_converted():
    reading = read("unit_in_format.xlsx")
    assert [warning.code for warning in reading.warnings] == ["units_converted"]
    assert reading.sides["stress"]["values"][0] == pytest.approx(212 / 6.894757, rel=1e-6)


def test_dates_keep_their_hours_in_both_kinds_of_workbook(ssr):
    old, new = (
        ssr(f"analyze runs_by_hour.{kind} --group-by run --side lower --requirement 0.9")
        for kind in ("xls", "xlsx")
    )
    assert old == new
    assert (old[0], len(old[1]["items"])) == (1, 2)


def test_two_columns_of_groups_are_both_used(ssr):
    status, answer = ssr(f"analyze parts_by_week.csv --group-by part --group-by week {GATE} 0.999")
    rows = [line.split(",") for line in (FOLDER / "parts_by_week.csv").read_text().splitlines()[1:]]
    assert (status, len(answer["items"])) == (1, len({tuple(row[:2]) for row in rows}))
