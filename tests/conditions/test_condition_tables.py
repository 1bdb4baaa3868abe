"""Test conditions in a table, through the library, the command and HTTP."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

import ssr_engine as ssr
from app.cli import main
from tests.engine.helpers import constant, interval
from tests.support.checks import as_csv

ADHESIVE = Path(__file__).parents[2] / "examples" / "adhesive.csv"
ROWS = list(csv.DictReader(ADHESIVE.read_text("utf-8").splitlines()))
LOADS = np.random.default_rng(1).normal(16, 1, len(ROWS)).round(2).tolist()
FIELDS = {"requirement": 0.999, "at": ["celsius=70", "state=wet"], "lot_column": "batch", "advice": False}
AGAINST_17 = FIELDS | {"known_stress": "17"}


def strength(rows=ROWS, **at):
    """The same specimens as the sample of a request."""
    return {
        "values": [float(row["strength"]) for row in rows],
        "lots": [row["batch"] for row in rows],
        "conditions": {
            name: [float(row[name]) if name == "celsius" else row[name] for row in rows] for name in at
        },
        "at": at,
    }


def bound(sample, stress=None, **fields):
    request = {"stress": stress or constant(17), "strength": sample, "family": "auto", "side": "lower"}
    return pytest.approx(interval(request | fields).interval.failure_upper, rel=1e-3)


@pytest.fixture
def check(tmp_path):
    def run(*tables, **fields):
        paths = [tmp_path / f"{number}.csv" for number in range(len(tables))]
        for path, rows in zip(paths, tables, strict=True):
            path.write_bytes(as_csv(rows))
        return ssr.check(*paths, **fields)

    return run


def changed(column, cells):
    """The rows, with new cells in one column at these positions."""
    return [row | {column: cells.get(position, row[column])} for position, row in enumerate(ROWS)]


def test_each_at_gives_a_row_in_the_library_the_command_and_the_service(client, capsys):
    at = ["celsius=20", "celsius=70", "state=dry", "state=wet"]
    fields = AGAINST_17 | {"at": at}
    rows = ssr.check(ADHESIVE, **fields).to_dict()["rows"]
    assert [(row["group_celsius"], row["group_state"], row["failure_upper"]) for row in rows] == [
        (str(celsius), state, bound(strength(celsius=celsius, state=state)))
        for celsius in (20, 70)
        for state in ("dry", "wet")
    ]
    assert rows[0]["group"] == "celsius=20 / state=dry"
    assert client.post("/v1/checks", params=fields, content=ADHESIVE.read_bytes()).json()["rows"] == rows
    flags = ["--requirement=0.999", "--known-stress=17", "--lot-column=batch", "--no-advice", "--json"]
    main(["check", str(ADHESIVE), *flags, *(f"--at={each}" for each in at)])
    assert json.loads(capsys.readouterr().out)["rows"] == rows


def test_the_summary_names_the_conditions_and_their_effects(capsys):
    flags = ["--at=celsius=70", "--at=state=wet", "--transform=celsius=sqrt", "--family=normal"]
    main(["allowable", str(ADHESIVE), "--requirement=0.9", "--ignore=batch", *flags])
    design = [[1, float(row["celsius"]) ** 0.5, row["state"] == "dry"] for row in ROWS]
    _, heat, dry = np.linalg.lstsq(np.array(design), strength()["values"])[0]
    shown = " ".join(capsys.readouterr().out.split())
    assert "celsius = 70, state = wet" in shown
    assert re.search(rf"{heat:.4g} ± \S+ for each step of 1 in √\(celsius\)", shown)
    assert re.search(rf"{dry:.4g} ± \S+ where state is dry", shown)


def test_every_group_is_answered_at_every_value_and_an_override_can_pick_one(check):
    fields = {"at": ["celsius=20", "celsius=70"], "group_by": "state"}
    overrides = [{"where": {"celsius": "20"}, "known_stress": "25"}]
    rows = check(ROWS, **AGAINST_17 | fields, overrides=overrides).rows
    assert [(row.group, row.failure_upper) for row in rows] == [
        (
            f"{state} / celsius={celsius}",
            bound(strength([row for row in ROWS if row["state"] == state], celsius=celsius), constant(load)),
        )
        for state in ("dry", "wet")
        for celsius, load in ((20, 25), (70, 17))
    ]


def test_a_condition_serves_the_sides_whose_rows_have_it(check):
    sample, loads = strength(celsius=70, state="wet"), [{"stress": load} for load in LOADS]
    wide = [row | load for row, load in zip(ROWS, loads, strict=True)]
    long = [row | {"sample": "strength"} for row in ROWS]
    long += [dict.fromkeys(ROWS[0], "") | {"strength": load, "sample": "stress"} for load in LOADS]
    roles = ["celsius=strength_condition", "state=strength_condition", "batch=strength_lot"]
    expected = bound(sample, {"values": LOADS})
    for result in (
        check(loads, ROWS, **FIELDS),
        check(long, **FIELDS, value_column="strength"),
        check(wide, **FIELDS | {"lot_column": None}, role=roles),
    ):
        assert result.rows[0].failure_upper == expected
    assert check(wide, **FIELDS).rows[0].failure_upper == bound(sample, sample | {"values": LOADS})


@pytest.mark.parametrize(
    ("rows", "at"),
    [
        (ROWS, ["CELSIUS = 70.0", "state=Wet"]),
        (ROWS, ["@A=70", "@B=wet"]),
        (ROWS, ["celsius=70", "celsius=70.0", "state=wet"]),
        (changed("state", {12: "WET "}), FIELDS["at"]),
        ([row | {"celsius": f"{row['celsius']} °C"} for row in ROWS], FIELDS["at"]),
    ],
)
def test_spelling_changes_no_answer(check, rows, at):
    (row,) = check(rows, **AGAINST_17 | {"at": at}).rows
    assert row.failure_upper == bound(strength(celsius=70, state="wet"))


def test_a_transform_reaches_the_fit_and_levels_reads_numbers_as_names(check):
    sample, fields = strength(celsius=80, state="wet"), AGAINST_17 | {"at": ["celsius=80", "state=wet"]}
    (row,) = check(ROWS, **fields, transform="celsius=log").rows
    assert row.failure_upper == bound(sample | {"transforms": {"celsius": "log"}})
    sample["conditions"]["celsius"], sample["at"]["celsius"] = [row["celsius"] for row in ROWS], "80"
    assert check(ROWS, **fields, transform="celsius=levels").rows[0].failure_upper == bound(sample)


RANKED = [row | {"rank": number % 3 + 1, "cycle": number // 3} for number, row in enumerate(ROWS)]

MANY_AT = [f"{name}={value}" for name in ("celsius", "batch", "rank", "cycle") for value in range(11)]


@pytest.mark.parametrize(
    ("rows", "fields", "words"),
    [
        (ROWS, {"at": "celsius"}, "Write COLUMN=VALUE"),
        (ROWS, {"at": "celsus=70"}, 'no other column "celsus"'),
        (ROWS, {"transform": "celsius=exp"}, "log, sqrt, inverse, levels"),
        (ROWS, {"transform": "batch=log"}, "`at` does not"),
        (ROWS, {"transform": ["celsius=log", "celsius=sqrt"]}, "two transforms"),
        (RANKED, {"at": MANY_AT, "lot_column": None}, "asks for 14,641 answers"),
        (changed("celsius", {3: "RT"}), {}, 'Row 5, column A .* "RT" is not a number'),
        (changed("celsius", {3: ""}), {}, "Row 5, column A .* is empty"),
        (changed("celsius", {2: "20 °C", 3: "68 °F"}), {}, "Row 5, column A .* is not in °C"),
        (changed("strength", {3: "<30"}), {"lot_column": None}, "no test conditions"),
        (RANKED, {"lot_column": None}, "ranked sets, which cannot have test conditions"),
        (ROWS, {"lot_column": None, "design": "records"}, "records, which cannot have test conditions"),
    ],
)
def test_a_fault_of_the_table_or_of_an_option_is_refused_by_name(check, rows, fields, words):
    with pytest.raises(ssr.Refusal, match=words):
        check(rows, **AGAINST_17 | fields)


@pytest.mark.parametrize(
    ("rows", "fields", "words"),
    [
        (ROWS, {"at": [], "role": "celsius=condition"}, "Give its value in service"),
        (ROWS, {"at": "celsius=158 °F"}, "no unit"),
        (ROWS, {"at": "celsius=70,5"}, "decimal point"),
        (ROWS, {"where": "state=wet"}, '"state" never varies'),
        (ROWS, {"family": "nonparametric"}, "takes a family"),
        (changed("celsius", {3: 0}), {"transform": "celsius=log"}, "Row 5: The log transform"),
        (changed("strength", dict.fromkeys(range(12), ">30"))[:24], {"at": "state=wet"}, 'at "dry"'),
    ],
)
def test_conditions_that_cannot_be_fitted_give_an_error_row(check, rows, fields, words):
    (row,) = check(rows, **AGAINST_17 | fields).rows
    assert (row.verdict, row.failure_upper) == ("error", None)
    assert words in row.message


def test_an_untested_level_spoils_its_own_row_alone(check):
    wet, damp = check(ROWS, **AGAINST_17 | {"at": ["celsius=70", "state=wet", "state=damp"]}).rows
    assert wet.failure_upper == bound(strength(celsius=70, state="wet"))
    assert damp.verdict == "error"
    assert '"dry", "wet"' in damp.message


def test_the_advice_holds_at_the_service_conditions(check):
    (row,) = check(ROWS, **FIELDS | {"known_stress": "19", "advice": True}).rows
    assert (row.verdict, row.more_strength % 12) == ("inconclusive", 0)  # whole batches
    assert bound(strength(celsius=70, state="wet"), constant(19 * row.load_factor)) == 0.001
