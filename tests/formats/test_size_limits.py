"""A table over a limit is refused by the limit's name, and reading can be interrupted."""

import re

import pytest

from ssr_engine.errors import TooLarge
from ssr_engine.interrupts import Interrupted, stop_when
from ssr_engine.tables import FileOptions, UnreadableFile
from ssr_engine.tables.formats import frame_grid, grids, limits, xlsx
from tests.support.workbooks import (
    WORKBOOKS,
    Shown,
    ods_cell,
    ods_of_xml,
    ods_workbook,
    with_part,
    with_sheet_xml,
    workbook,
    xls_workbook,
    zipped,
)

SMALL = workbook(data=[["stress", "strength"], [1, 5], [2, 6]])


def read_all(content, most_bytes=2**26):
    return [list(grid.rows()) for grid in grids(content, FileOptions(), most_bytes, 3_000_000)]


def repeated(rows, columns, text="1"):
    attribute = f'table:number-columns-repeated="{columns}"'
    cell = ods_cell(text, attribute) if text else f"<table:table-cell {attribute}/>"
    return f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'


def with_rows(rows):
    return with_sheet_xml(SMALL, lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))


def with_sheets_naming_one_part(count):
    def repeat(sheet):
        return b"".join(sheet[0].replace(b'"data"', b'"s%d"' % number) for number in range(count))

    return with_part(SMALL, "xl/workbook.xml", lambda xml: re.sub(rb"<sheet [^>]*>", repeat, xml))


OVER_A_LIMIT = {
    "16,384 columns.": lambda: b"a," * 16_384 + b"a\n",
    "1,000,000 characters": lambda: b"a" * 1_000_001,
    "3,000,000 rows.": lambda: b"\n" * 3_000_001,
    "1,000,000 repeated cells": lambda: ods_of_xml(data=repeated(600, 16_382)),
    "16,384 columns in a sheet": lambda: ods_of_xml(data=repeated(1, 10**9)),
    "3,000,000 rows in a sheet": lambda: ods_of_xml(data=repeated(10**9, 1, "") + repeated(1, 1)),
    "200 sheets.": lambda: ods_of_xml(**{f"s{number}": "" for number in range(201)}),
    "200 sheets": lambda: with_sheets_naming_one_part(201),
    "5,000,000 cells": lambda: with_rows(b'<row><c r="XFD"><v>1</v></c></row>' * 400),
    "columns in a sheet": lambda: with_rows(b'<row><c r="XFE"><v>1</v></c></row>'),
    "8,000,000 bytes in one row": lambda: with_rows(b"<row>" + b" " * 9_000_000 + b"</row>"),
    "32,767 characters in a cell": lambda: ods_workbook(data=[["a" * 32_768]]),
    "1,000 characters in a number format": lambda: workbook(data=[[Shown(1, "a" * 1000)]]),
    "2,000 parts": lambda: zipped(dict.fromkeys(map(str, range(2001)), "")),
}


@pytest.mark.parametrize("limit", OVER_A_LIMIT)
def test_a_refusal_names_the_limit(limit):
    with pytest.raises(TooLarge, match=limit):
        read_all(OVER_A_LIMIT[limit]())


@pytest.mark.parametrize(
    ("module", "limit", "content", "words"),
    [
        (xlsx, "MOST_SHARED_TEXTS", (WORKBOOKS / "number_formats.xlsx").read_bytes, "1 distinct texts"),
        (xlsx, "MOST_STYLES", lambda: workbook(data=[[Shown(1, "<")]]), "1 styles"),
        (limits, "MOST_WORKBOOK_CELLS", lambda: xls_workbook(a=[[1]], b=[[2]]), "1 cells"),
        (limits, "MOST_MERGES", lambda: with_rows(b'<mergeCell ref="A1:B1"/>' * 2), "1 blocks of merged"),
    ],
)
def test_limits_too_high_to_reach_in_a_quick_test(monkeypatch, module, limit, content, words):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(TooLarge, match=words):
        read_all(content())


def test_short_rows_count_as_wide_as_the_widest():
    with pytest.raises(TooLarge, match="64,000,000 cells"):
        read_all(b"a," * 16_000 + b"\n" + b"1\n" * 5000)


def test_a_frame_has_the_limits_of_a_text():
    with pytest.raises(TooLarge, match="16,384 columns"):
        frame_grid(dict.fromkeys(range(16_385), (1,)))


def test_sheets_that_name_one_part_are_refused():
    with pytest.raises(UnreadableFile, match='"s0" and "s1" are stored as one'):
        read_all(with_sheets_naming_one_part(200))


def test_what_is_unpacked_is_limited_and_pictures_are_not_unpacked():
    content = ods_workbook(data=[["a" * 30_000]])
    with pytest.raises(TooLarge, match="unpacks to more than 20,000 bytes"):
        read_all(content, 20_000)
    assert read_all(zipped({"content.xml": "<a/>", "Pictures/1.png": bytes(30_000)}), 20_000) == []


def test_empty_repeats_cost_nothing():
    content = ods_of_xml(data=repeated(2, 3) + repeated(1_048_574, 16_384, ""))
    assert read_all(content) == [[(1, ["1"] * 3), (2, ["1"] * 3)]]


@pytest.mark.parametrize("xml", ['<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "<a>" * 200 + "</a>" * 200])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_that_could_grow_is_refused(xml, encoding):
    with pytest.raises(UnreadableFile, match="damaged"):
        read_all(zipped({"content.xml": xml.encode(encoding)}))


def test_a_wide_table_is_not_refused_for_the_words_in_its_headings():
    assert len(read_all(b"a b c," * 16_000)[3][0][1]) == 16_001


@pytest.mark.parametrize("write", [workbook, xls_workbook, ods_workbook, lambda data: b"1,2\n" * 10_000])
def test_reading_can_be_interrupted(write):
    content, checkpoints = write(data=[[1, 2]] * 50), iter(range(100))
    with pytest.raises(Interrupted), stop_when(lambda: next(checkpoints) > 20):
        read_all(content)
