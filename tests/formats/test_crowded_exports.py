"""Faults that public tables showed: false alarms among many columns, and codes, counts and units unseen."""

import numpy as np
import pytest

from ssr_engine.tables import FileOptions, read_samples
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.reading import Reading

VALUES = [41.2, 44.9, 38.7, 47.3, 43.1, 40.6, 45.8, 42.4, 39.9, 46.5, 43.7, 41.8]


def table(header: str, *columns: object) -> bytes:
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]).encode()


def read(content: bytes | list[bytes], **options: object) -> Reading:
    return read_samples(content, FileOptions(**options), most_bytes=10**7, most_values=10**4, one_side=True)


def serious(content: bytes, **options: object) -> list[str]:
    return [warning.code for warning in read(content, **options).warnings if warning.severity == "serious"]


def measurements(rows: int) -> list[list[float]]:
    return np.random.default_rng(1).normal(300, 20, (2, rows)).round(2).tolist()


def test_a_column_separated_by_spaces_may_open_with_gaps():
    rows = [f"2025 3 {day + 1} {value}" for day, value in enumerate(["MM"] * 4 + VALUES)]
    content = "\n".join(["#YY MM DD WVHT", "#yr mo dy m", *rows]).encode()
    with pytest.raises(UnreadableFile, match="`missing`"):
        read(content, stress="WVHT")
    assert read(content, stress="WVHT", missing=["MM"]).sides["stress"]["values"] == VALUES


def test_a_label_that_most_rows_bear_does_not_mark_statistics():
    winds = [*VALUES * 5, 43.0]
    sources = ["?"] * 40 + ["A"] * 20 + ["?"]
    assert serious(table("wind,source", winds, sources), stress="wind") == []
    assert serious(table("wind,source", winds, ["A"] * 60 + ["?"]), stress="wind") == ["may_be_statistics"]


def test_a_setting_beside_a_few_tied_values_is_no_flag():
    speeds, tilts = [8, 10, 15, 15, 8, 8, 8, 8, 8, 8], [0, 0, 0, 0, 6, 0, 0, 0, 6, 6]
    assert serious(table("speed,tilt,a,b", speeds, tilts, *measurements(10)), stress="speed") == []


def test_a_code_on_the_tied_largest_values_is_doubted_among_many_columns():
    content = table("life,mode,a,b", [*VALUES, 50, 50, 50], [3] * 12 + [7] * 3, *measurements(15))
    assert serious(content, strength="life") == ["unread_flags"]


@pytest.mark.parametrize(
    ("heading", "filled", "codes"),
    [("torque", 2, []), ("torque", 8, ["unread_values"]), ("survived", 2, ["unread_values"])],
)
def test_a_sparse_column_among_many_does_not_stand_in_for_the_values(heading, filled, codes):
    loads = [*VALUES[:6], *[""] * 8, *VALUES[6:]]
    other = [""] * 6 + [50.5 + row for row in range(filled)] + [""] * (14 - filled)
    assert serious(table(f"a,b,load,{heading}", *measurements(20), loads, other), strength="load") == codes


@pytest.mark.parametrize("heading", ["cycles", "Cycle count", "N_cycles", "occurrences", "weight"])
def test_counts_of_cycles_are_not_dropped_in_silence(heading):
    header = f"range,mean,{heading}"
    spectrum = table(header, [15, 25, 35, 45, 55], [2, 3.1, 1.2, 0.4, 2], [300, 180, 95, 4, 1])
    listing = table(header, VALUES, measurements(12)[0], [0.5, 1, 1, 0.5, 0.5, 1, 1, 1, 1, 0.5, 1, 0.5])
    assert serious(spectrum, stress="range") == serious(listing, stress="range") == ["unread_counts"]


@pytest.mark.parametrize("counts", [[12] * 12, [1, 2] * 6])
def test_a_sample_size_or_a_number_in_a_pair_does_not_multiply_the_specimens(counts):
    content = table("Count,strength", counts, VALUES)
    assert read(content).sides["strength"]["values"] == VALUES
    assert serious(content) == ["unread_counts"]


@pytest.mark.parametrize("code", [-7999, 6999, -9900, 9998, 888, -273.15, -100])
def test_a_repeated_far_code_is_doubted(code):
    assert serious(table("stress", [*VALUES[:5], code, code, *VALUES[5:]])) == ["may_be_missing_code"]


def test_a_negative_value_near_the_others_is_no_code():
    assert serious(table("stress", [3, 12, -10, 25, 7, -10, 18, 1])) == []


@pytest.mark.parametrize(
    ("header", "factor"), [("PullkN", 1000), ("<Unit>kN</Unit>\nPull", 1000), ("Pull_klb", 4448.2216)]
)
def test_a_unit_is_found_in_a_joined_name_or_in_a_tag(header, factor):
    sides = read([table(header, VALUES), table("Break (N)", VALUES)]).sides
    assert sides["stress"]["values"] == pytest.approx([factor * value for value in VALUES])


@pytest.mark.parametrize("header", ["Pull in t", "load_t"])
def test_tonnes_are_not_compared_with_newtons(header):
    with pytest.raises(UnreadableFile, match="stress_factor"):
        read([table(header, VALUES), table("Break (N)", VALUES)])


def test_a_number_above_a_numbered_series_may_be_its_heading():
    assert serious(table(",45", range(12), VALUES), strength="@B") == ["may_be_heading"]


@pytest.mark.parametrize("gaps", [1, 2])
def test_a_first_row_without_a_value_does_not_replace_the_header(gaps):
    lots = ["L1"] * gaps + ["L1", "L2", "L3"] * 4
    reading = read(table("lot,strength", lots, [""] * gaps + VALUES), lot_column="lot")
    assert reading.sides["strength"]["values"] == VALUES
    assert len(set(reading.sides["strength"]["lots"])) == 3


def test_a_total_may_be_labelled_in_the_column_of_times():
    dates = [f"2025-03-{day:02}" for day in range(1, 13)]
    content = table("date,strength", [*dates, "Total"], [*VALUES, 515.9])
    assert read(content, time_column="date").sides["strength"]["values"] == VALUES


def test_a_remark_in_the_first_row_does_not_rename_the_column_of_lots():
    content = table("strength,batch", ["", *VALUES], ["scrapped", *["L1", "L2", "L3"] * 4])
    assert serious(content) == ["unread_lots"]


def test_field_widths_may_be_capitals_but_newtons_are_values():
    widths = table("stage,flow,kept", ["16N", *range(12)], ["16N", *VALUES], ["1S", *"A" * 12])
    assert read(widths, stress="flow").sides["stress"]["values"] == VALUES
    newtons = read(b"stress,strength\n16N,40N\n17.5N,42N\n15N,41.5N\n").sides
    assert newtons["stress"]["values"] == [16, 17.5, 15]


def test_the_header_is_found_under_hundreds_of_comments():
    comments = b"# Unit: kN\n" + b"# A line of the agency's notice.\n" * 320
    reading = read(comments + table("id,load", range(12), VALUES), stress="load")
    assert (reading.sides["stress"]["values"], reading.groups[0].unit) == (VALUES, "kN")


def test_a_column_of_nothing_but_a_code_is_doubted():
    assert serious(table("strength", [999.0] * 12)) == ["may_be_missing_code"]
    assert serious(table("strength", [500.0] * 12)) == []
