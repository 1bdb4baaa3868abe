"""Files as test machines and statistics packages export them. R is from R's survreg or SciPy."""

import json
import re
import shlex
from pathlib import Path

import pytest

from app.cli import main

FILES = Path(__file__).parents[1] / "data" / "files"
STRESSES, STRENGTHS = [212, 247, 231, 268, 255, 239], [318, 352, 341, 366, 329, 381, 347, 358]
RUNOUTS = "--known-stress 1500000 --family lognormal"
INSPECTED = "--strength 'State End Time' --count-column 'Number in State' --status-column 'State F or S'"


@pytest.fixture
def analyze(capsys):
    def analyze(line):
        file, *words = shlex.split(line)
        status = main(["analyze", str(FILES / file), *words, "--json"])
        return status, json.loads(capsys.readouterr().out)

    return analyze


def serious(result):
    return [warning for warning in result["warnings"] if warning["severity"] == "serious"]


@pytest.mark.parametrize(
    ("line", "units", "reliability"),
    [
        ("count_named_n.csv --known-stress 280 --family lognormal", 33, 0.91494),
        (
            "count_named_events.xlsx --strength 'event time' --censored-column 'censor code' "
            "--known-stress 420",
            40,
            0.98747,
        ),
        ("survivors_column.xlsx --strength failures --known-stress 420", 14, 0.93329),
        (
            "survivors_column_with_counts.xlsx --strength failures --count-column 'number of failures' "
            "--known-stress 420",
            43,
            0.97425,
        ),
        (f"last_inspected.csv {INSPECTED} --known-stress 400", 30, 0.91534),
        (
            "start_end.csv --strength End --count-column Frequency --missing '*' --known-stress 400",
            30,
            0.91534,
        ),
        (f"runout_in_remark.csv {RUNOUTS}", 9, 0.46413),
        (f"greater_than.csv {RUNOUTS}", 9, 0.46413),
        (f"status_ro.csv {RUNOUTS}", 9, 0.46413),
        ("overrange_in_note.csv --known-strength 330", 10, 0.98627),
        ("statistics_below.csv --strength Rm --known-stress 35", 6, 0.99598),
        ("statistics_above.csv --known-stress 35", 14, 0.99736),
        ("no_header.txt --known-stress 250", 8, 0.99929),
    ],
    ids=lambda value: str(value).split()[0],
)
def test_an_export_gives_its_known_answer(analyze, line, units, reliability):
    status, result = analyze(line)
    assert (status, result["stress"]["n"] + result["strength"]["n"]) == (0, units)
    assert result["reliability"] == pytest.approx(reliability, abs=6e-6)


def test_a_second_column_is_not_taken_for_decimals(analyze):
    _, result = analyze("second_column_like_a_unit.csv --known-stress 25 --family normal")
    assert result["strength"]["parameters"]["mean"] == pytest.approx(193 / 6)


def test_flags_on_the_smallest_values_are_doubted_and_the_option_settles_it(analyze):
    line = "below_detection_flag.csv --known-strength 5 --family lognormal"
    warning = serious(analyze(line)[1])[0]
    assert warning["code"] == "flags_on_smallest"
    assert 'column B ("censored")' in warning["message"]
    name, value = re.search(r"`(\w+)=(\w+)`", warning["message"]).groups()
    _, result = analyze(f"{line} --{name.replace('_', '-')} {value}")
    assert result["reliability"] == pytest.approx(0.98923, abs=6e-6)
    assert "flags_on_smallest" not in str(result["warnings"])


@pytest.fixture
def read(client):
    def read(name, **options):
        return client.post("/v1/samples", content=(FILES / name).read_bytes(), params=options).json()

    return read


@pytest.mark.parametrize(
    ("name", "strengths"),
    [
        ("r_with_na.csv", 8),
        ("r_table.txt", 6),
        ("spaces.dat", 6),
        ("commented_header.csv", 6),
        ("table.ods", 6),
        ("two_sheets.xlsx", 8),
    ],
)
def test_an_ordinary_file_needs_no_option(read, name, strengths):
    assert read(name) == {
        "stress": {"design": "srs", "values": STRESSES},
        "strength": {"design": "srs", "values": STRENGTHS[:strengths]},
        "warnings": [],
    }


def test_a_strict_workbook_is_read(read):
    samples = read("strict_format.xlsx")
    assert (samples["stress"]["values"][:6], samples["strength"]["values"][:7]) == (STRESSES, STRENGTHS[:7])
    assert len(samples["strength"]["values"]) == 10


def test_two_files_hold_a_side_each(client, analyze):
    loads, strengths = FILES / "two_files_loads.csv", FILES / "two_files_strengths.csv"
    form = {"strength": strengths.read_bytes(), "stress": loads.read_bytes()}
    samples = client.post("/v1/samples", files=form).json()
    assert (samples["stress"]["values"], samples["strength"]["values"]) == (STRESSES, STRENGTHS)
    del samples["warnings"]
    assert analyze(f"{loads.name} '{strengths}'") == (0, client.post("/v1/intervals", json=samples).json())
    status, problem = analyze(f"{strengths.name} '{loads}'")
    assert status == 2
    assert "seems to hold the strength" in problem["detail"]


def test_statistics_alone_are_summaries(read, analyze):
    samples = read("statistics_alone.csv")
    assert samples["stress"] == {"design": "summary", "n": 24, "mean": 240, "sd": 19}
    assert samples["strength"] == {"design": "summary", "n": 17, "mean": 350, "sd": 21}
    status, result = analyze("statistics_alone.csv --family normal")
    assert (status, result["stress"]["n"], result["strength"]["n"]) == (0, 24, 17)


@pytest.mark.parametrize("name", ["uncalculated_formulas.xlsx", "uncalculated_formulas.xls"])
def test_formulas_that_were_never_calculated_are_refused(read, name):
    assert re.match(r"Row 2, column C .* is a formula that has no saved value", read(name)["detail"])


def test_a_merged_flag_stands_in_each_of_its_rows(read):
    assert read("merged_flag.xlsx")["strength"]["censored"] == [False] * 6 + [True] * 4
    old = read("merged_and_hidden.xls")
    assert old["stress"]["values"] == [212.5, 247, 231, 268, 255]
    assert old["strength"]["censored"] == [False] * 3 + [True] * 2
    assert [warning["code"] for warning in serious(old)] == ["hidden_rows"]


def test_values_below_a_limit_are_ranges(read):
    stress = read("less_than.csv", known_strength=5)["stress"]
    assert (stress["values"], stress["ranges"]) == (
        [0.7, 1.2, 0.9, 2.4, 1.6],
        [{"high": 0.5, "count": 1}] * 3,
    )


def test_a_matrix_has_a_row_for_each_cycle(read):
    strength = read("cycles_by_ranks.csv", design="rss", known_stress=20)["strength"]
    assert strength == {"design": "rss", "cycles": [[27, 33, 36], [30, 31, 38], [28, 34, 35]]}


@pytest.mark.parametrize("guard", ["--family auto", "--strict"])
@pytest.mark.parametrize(
    "line",
    [
        "skewed_loads.csv --known-strength 160 --requirement 0.999",
        "tail_contradicts_fit.csv --known-strength 11.5 --requirement 0.9999",
        "proof_2_of_100.csv --known-stress 500 --requirement 0.95",
        "paired.csv --family normal --requirement 0.95",
    ],
    ids=lambda line: line.split()[0],
)
def test_data_that_a_model_wrongly_passes_do_not_pass_a_guarded_gate(analyze, line, guard):
    assert analyze(f"{line} --side lower {guard}")[0] == 1


def test_a_proof_test_with_no_failure_gives_the_binomial_bound(analyze):
    status, result = analyze(
        "proof_0_of_59.csv --known-stress 450 --family auto --side lower --requirement 0.95"
    )
    assert status == 0
    assert result["interval"]["lower"] == pytest.approx(0.05 ** (1 / 59))
