"""The check from Python: frames, arrays and constants in, and an answer for a notebook out."""

import io
import json

import numpy as np
import pytest

from ssr_engine import check
from tests.support.processes import ROOT

PARTS = ROOT / "examples" / "parts.csv"
FIELDS = {"requirement": 0.999, "group_by": "part", "advice": False}
LOADS, STRENGTHS = [250, 262, 241, 255, 270, 248, 259], [412, 398, 441, 376, 405, 420, 389, 431, 402, 415]


@pytest.fixture(scope="module")
def answer():
    return check(PARTS, **FIELDS)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_frame_gives_its_files_rows_and_comes_back_as_a_frame(library, answer):
    frames = pytest.importorskip(library)
    assert check(frames.read_csv(PARTS), **FIELDS).rows == answer.rows
    frame = answer.to_frame(library)
    assert list(frame.columns) == list(answer.rows[0])
    assert list(frame["lower"]) == [row["lower"] for row in answer.rows]


def test_a_path_bytes_and_an_open_file_are_one_table(answer):
    for table in (str(PARTS), PARTS.read_bytes(), io.StringIO(PARTS.read_text())):
        assert check(table, **FIELDS).rows == answer.rows


def test_sides_may_be_arrays_columns_or_two_tables():
    expected = check(stress=LOADS, strength=STRENGTHS, requirement=0.9).rows
    assert (expected[0].n_stress, expected[0].n_strength) == (7, 10)
    for tables, sides in [
        ([], {"stress": np.array(LOADS), "strength": tuple(STRENGTHS)}),
        ([{"load": LOADS, "uts": STRENGTHS}], {"stress": "load", "strength": "uts"}),
        ([{"stress": LOADS}, {"strength": STRENGTHS}], {}),
        ([{"strength": STRENGTHS}], {"stress": LOADS}),
        ([{"stress": LOADS}], {"strength": STRENGTHS}),
    ]:
        assert check(*tables, **sides, requirement=np.float64(0.9)).rows == expected


def test_nan_and_none_are_missing_values():
    [row] = check(
        stress=[*LOADS, None], strength=[*STRENGTHS[:5], np.nan, *STRENGTHS[5:]], requirement=0.9
    ).rows
    assert (row.n_stress, row.n_strength) == (7, 10)
    assert row.lower == check(stress=LOADS, strength=STRENGTHS, requirement=0.9).rows[0].lower


@pytest.mark.parametrize(
    "stress", [300, 300.0, np.int64(300), np.array(300.0), {"family": "constant", "value": 300}]
)
def test_a_number_is_a_constant(stress):
    expected = check({"strength": STRENGTHS}, known_stress="300", requirement=0.9).rows
    assert check(stress=stress, strength=STRENGTHS, requirement=0.9).rows == expected


def test_the_answer_suits_a_notebook(answer):
    assert json.loads(json.dumps(answer.to_dict())) == json.loads(answer.render("json"))
    assert answer.to_dict()["rows"] == answer.rows
    assert len(repr(answer)) < 120
    assert "clevis" in answer._repr_html_()
    assert "clevis" in [
        label.get_text()
        for label in answer.plot().axes[0].get_xticklabels() + answer.plot().axes[0].get_yticklabels()
    ]
