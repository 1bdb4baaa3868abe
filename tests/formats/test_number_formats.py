"""A workbook's cell means what the sheet shows, in xlsx, xls and ods alike."""

import csv
import random
import re
from datetime import datetime

import openpyxl
import pytest
import xlwt
from openpyxl.formatting.rule import Rule
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat as StoredFormat
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from ssr_engine.tables import FileOptions
from ssr_engine.tables.formats import grids
from ssr_engine.tables.formats.grid import SUMS_UP, Merge, cell_text
from ssr_engine.tables.formats.number_formats import NumberFormat
from tests.support.properties import LONG
from tests.support.workbooks import (
    WORKBOOKS,
    Shown,
    ods_cell,
    ods_of_xml,
    ods_workbook,
    saved,
    with_sheet_xml,
    workbook,
    xls_workbook,
)


def first_sheet(content):
    return grids(content, FileOptions(), 10**7, 10**6)[0]


def rows_of(content):
    return [list(cells) for _, cells in first_sheet(content).rows()]


@pytest.mark.parametrize(
    ("code", "value", "cell"),
    [
        ("0.0", 2.345, 2.345),
        ("0%", 0.07, "7%"),
        ('0"%"', 0.07, "0.07%"),
        (r"0\%", 7.25, "7.25%"),
        ('"<"0', 300.5, "<300.5"),
        (r"\>General", -3.0, ">-3"),
        ('[<300]"<300";[>1000]">"0;0', 12.0, "<300"),
        ('[<300]"<300";[>1000]">"0;0', 1200.0, ">1200"),
        ('[<300]"<300";[>1000]">"0;0', 300.0, 300.0),
        ("0.0 mm", 2.25, "2.25 mm"),
        ("0.0 MPa", 2.25, "2.25 MPa"),
        ('[$-409][Blue]0_)" N; y"', 2.0, "2  N; y"),
        ('#,##0.0," kN"', 12_345.0, "12.345 kN"),
        ("0,,", 1_500_000.0, 1.5),
        ("0;(0)", -2.5, -2.5),
        ("0;[Red]0", -2.5, -2.5),
        ("0;0", -2.5, 2.5),
        ('0;-0;"-"', 0.0, 0.0),
        ("0;-0;", 0.0, ""),
        ("[$€-407]0.00", 2.5, 2.5),
        ("000", 7.0, "007"),
        ("yyyy-mm-dd", 45_717.0, "2025-03-01"),
        ("d/m", 45_717.3333333333, "2025-03-01 08:00:00"),
        ("d/m h:mm", 45_717.0, "2025-03-01 00:00:00"),
        ("h:mm:ss.0", 45_717 + 0.25 / 86_400, "2025-03-01 00:00:00.250000"),
        ("h:mm", 0.375, "09:00:00"),
        ("[h]:mm", 20_000.5, "480012:00:00"),
        ('[h]" h"', 5.0625, "121.5 h"),
        ("yyyy", 1.0, "1900-01-01"),
        ("yyyy", 1e300, "#####"),
    ],
)
def test_a_format_gives_a_number_its_meaning(code, value, cell):
    assert NumberFormat(code).number(value) == cell


def test_many_formats_read_alike_in_all_three_kinds_of_workbook():
    xlsx, xls, ods = (
        rows_of((WORKBOOKS / f"number_formats.{kind}").read_bytes()) for kind in ("xlsx", "xls", "ods")
    )
    assert len(xlsx) > 60
    assert xlsx == xls == ods


def test_many_formats_read_as_their_export_less_its_rounding():
    sheet = openpyxl.load_workbook(WORKBOOKS / "number_formats.xlsx").active
    export = csv.reader((WORKBOOKS / "number_formats.csv").read_text().splitlines())
    number = re.compile(r"\d[\d, ]*(?<! )(?:\.(\d+))?(?:[eE][-+]\d+)?")
    compared = 0
    for stored, read, exported in zip(
        sheet, rows_of((WORKBOOKS / "number_formats.xlsx").read_bytes()), export, strict=True
    ):
        if stored[1].is_date or re.search("[?€]|E\\+|;;;", stored[1].number_format):
            continue
        for column in (1, 2, 5):  # The positive numbers.
            ours, theirs = cell_text(read[column]), exported[column].strip().lstrip("+")
            assert number.sub("", ours) == number.sub("", theirs)
            if shown := number.search(theirs):
                rounded = pytest.approx(
                    float(re.sub("[, ]", "", shown[0])), abs=0.51 / 10 ** len(shown[1] or "")
                )
                assert float(number.search(ours)[0]) == rounded
                compared += 1
    assert compared > 120


@pytest.mark.parametrize("write", [workbook, xls_workbook, ods_workbook])
def test_other_programs_workbooks(write):
    row = [Shown(3.01, after="%"), Shown(300.25, "<"), Shown(-212, after=" MPa"), "", 0.125, "x"]
    assert rows_of(write(data=[row])) == [["3.01%", "<300.25", "-212 MPa", "", 0.125, "x"]]


def test_dates_counted_from_1904():
    moment = datetime(2024, 3, 1, 9, 0, 1)
    new = openpyxl.Workbook()
    new.epoch = CALENDAR_MAC_1904
    new.active.append([moment])
    old = xlwt.Workbook()
    old.dates_1904 = True
    old.add_sheet("data").write(0, 0, moment, xlwt.easyxf(num_format_str="M/D/YY h:mm"))
    assert rows_of(saved(new)) == rows_of(saved(old)) == [["2024-03-01 09:00:01"]]


def test_dates_stored_as_iso_text():
    book = openpyxl.Workbook(iso_dates=True)
    book.active.append([datetime(2024, 3, 1, 9, 0, 1), datetime(2024, 3, 1).date()])
    assert rows_of(saved(book)) == [["2024-03-01 09:00:01", "2024-03-01"]]


def test_merged_headings_keep_their_width():
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    new.active["B1"] = "Strength"
    new.active.merge_cells("B1:D2")
    old.add_sheet("data").write_merge(0, 1, 1, 3, "Strength")
    cell = ods_cell("Strength", 'table:number-columns-spanned="3" table:number-rows-spanned="2"')
    ods = ods_of_xml(data=f"<table:table-row><table:table-cell/>{cell}</table:table-row>")
    for content in (saved(new), saved(old), ods):
        assert list(first_sheet(content).merges) == [Merge(column=1, first_row=1, last_row=2, last_column=3)]


def test_a_conditional_format_that_may_change_a_meaning_leaves_no_number():
    book = openpyxl.Workbook()
    book.active.append([300, 310, 320])
    for cell, code in (("A1", '"<"0'), ("B1", "0.0")):
        style = DifferentialStyle(numFmt=StoredFormat(200, code))
        book.active.conditional_formatting.add(cell, Rule("expression", formula=["$D1=1"], dxf=style))
    assert rows_of(saved(book)) == [["300 or <300 by conditional format", 310, 320]]


def test_a_mean_filled_across_sums_up_each_column():
    row = (
        b'<row><c><f t="shared" si="0" ref="A3:B3">AVERAGE(A1:A2)</f><v>2</v></c>'
        b'<c><f t="shared" si="0"/><v>3</v></c><c><f>AVERAGE(A1:A2)</f><v>2</v></c></row></sheetData>'
    )
    content = with_sheet_xml(workbook(data=[[1, 2], [3, 4]]), lambda xml: xml.replace(b"</sheetData>", row))
    assert [cell_text(cell)[0] for cell in rows_of(content)[2]] == [SUMS_UP, SUMS_UP, "2"]


def test_a_text_in_several_runs_is_one_text():
    runs = "<r><t>M</t></r><r><rPr><b/></rPr><t>Pa</t></r><rPh><t>メガ</t></rPh>"
    row = f'<row><c t="inlineStr"><is>{runs}</is></c></row></sheetData>'.encode()
    xlsx = with_sheet_xml(workbook(data=[[1]]), lambda xml: xml.replace(b"</sheetData>", row))
    cell = "<table:table-cell><text:p>in<text:s/>M<text:span>Pa</text:span></text:p></table:table-cell>"
    assert rows_of(xlsx)[1] == ["MPa"]
    assert rows_of(ods_of_xml(data=f"<table:table-row>{cell}</table:table-row>")) == [["in MPa"]]


def test_any_code_gives_a_cell():
    pieces = [
        *'0#?.,%;@/\\"_*-(<é٣ſ',
        "E+",
        "[h]",
        "[",
        "[>0]",
        "[<-1e9]",
        "[$",
        "General",
        "y",
        "ss.0",
        '"x"',
    ]
    rng = random.Random(1)
    for _ in range(LONG * 100 or 2000):
        number_format = NumberFormat("".join(rng.choices(pieces, k=rng.randint(0, 9))))
        assert isinstance(number_format.text("a"), str)
        for value in (0.0, -2.5, 1e308, 5e-324, 45_717.5):
            assert isinstance(number_format.number(value), str | float)
