"""What is ambiguous gets a message with the row, the column and the option that settles it."""

import pytest

from tests.support.problems import refused
from tests.support.workbooks import with_sheet_xml, workbook

WIDE = [["stress", "strength"], [1, 5], [2, 6]]

# The file; what the message must name; options that settle it; and the stress values that they give.
DOUBTS = {
    "1,234 as decimals": (
        "stress;strength\n1,234;5\n2,500;6\n",
        ['Row 2, column A ("stress")', "1,234", "`decimal=comma`"],
        {"decimal": "comma"},
        [1.234, 2.5],
    ),
    "1,234 as thousands": (
        'stress,strength\n987,5\n"1,234",6\n',
        ['Row 3, column A ("stress")', "`decimal=point`"],
        {"decimal": "point"},
        [987, 1234],
    ),
    "1.234 among hundreds": (
        "stress;strength\n987;5\n1.234;6\n",
        ["Row 3, column A", "`decimal=comma`"],
        {"decimal": "comma"},
        [987, 1234],
    ),
    "two units": (
        "Stress (kN),Strength (MPa)\n1000,5\n2000,6\n",
        ["kN", "MPa", "row 1, column A", "`stress_factor`"],
        {"stress_factor": 0.001},
        [1, 2],
    ),
    "milli and mega": (
        "stress (mJ),strength (MJ)\n1,5\n2,6\n",
        ["`stress_factor`"],
        {"stress_factor": 1},
        [1, 2],
    ),
    "text among numbers": (
        "stress,strength\n1,5\nn/a,7\n2,6\n",
        ['Row 3, column A ("stress")', "n/a", "`missing`"],
        {"missing": "n/a"},
        [1, 2],
    ),
    "a row of means": (
        "id,stress,strength\na,1,5\nb,2,6\nMean,1.5,5.5\n",
        ["Row 4, column A", "`last_row=3`"],
        {"last_row": 3},
        [1, 2],
    ),
    "a formula that sums up": (
        workbook(data=[*WIDE, ["=SUM(A2:A3)"]]),
        ["Row 4, column A", "`last_row=3`"],
        {"last_row": 3},
        [1, 2],
    ),
    "flags under another name": (
        "sample,value,failed\nstress,1,1\nstress,2,0\nstrength,5,1\n",
        ['column C ("failed")', "`status_column`"],
        {"status_column": "failed"},
        [1, 2],
    ),
    "flags for no one side": (
        "stress,strength,censored\n1,5,0\n2,6,1\n",
        ["Row 1, column C", "`ignore`"],
        {"ignore": "censored"},
        [1, 2],
    ),
    "counts under another name": (
        "sample,value,qty\nstress,1,2\nstrength,5,1\n",
        ['column C ("qty")', "`count_column`"],
        {"count_column": "qty"},
        [1, 1],
    ),
    "a mistyped group": (
        "sample,value\nstress,1\nstres,9\nstress,2\nstrength,5\n",
        ["Row 3, column A", "stres", "`stress` and `strength`"],
        {"stress": "stress", "strength": "strength"},
        [1, 2],
    ),
    "other names": (
        "load,capacity\n1,5\n2,6\n",
        ['"load", "capacity"', "`stress`"],
        {"stress": "load", "strength": "capacity"},
        [1, 2],
    ),
    "two sheets": (
        workbook(old=[*WIDE, [3, 7]], new=WIDE),
        ['"old", "new"', "`sheet`"],
        {"sheet": "new"},
        [1, 2],
    ),
    "ranks that show no set size": (
        "rank,stress,strength\n1,1,5\n2,2,6\n",
        ['column A ("rank")', "`set_size`", "`design=srs`"],
        {"design": "srs"},
        [1, 2],
    ),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubt_is_named_and_its_option_settles_it(client, doubt):
    content, named, options, values = DOUBTS[doubt]
    detail = refused(client.post("/v1/samples", content=content), 422, "unreadable_file")["detail"]
    assert [piece for piece in named if piece not in detail] == [], detail
    assert client.post("/v1/samples", content=content, params=options).json()["stress"]["values"] == values


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("", "empty"),
        ("stress,strength\n", "no value"),
        ("stress,strength\n1,5\n2,inf\n", "Row 3, column B"),
        ("stress,strength\n1,5\n2,1e999\n", "Row 3, column B"),
        ("stress,strength\n1,5\n2,~6\n", "Row 3, column B"),
        ("stress,strength\n1,5\n2,10²\n", "Row 3, column B"),
        ("stress,strength\n1,5\n1,234,6\n", "Row 3, column C"),
        ("stress;strength\n1,5;5.5\n", "Row 2, column A"),
        ('stress,strength,note\n1,5,"\n2,6,x\n3,7,"\n', "Row 2, column C"),
        ("stress,stress,strength\n1,2,5\n", "column B"),
        ("sample,value,status\nstress,1,2\nstrength,5,1\n", "Row 2, column C"),
        ("sample,value,status\nstress,1+,1\nstrength,5,1\n", "contradicts"),
        ("sample,value,count\nstress,1,-1\nstrength,5,1\n", "Row 2, column C"),
        ("sample,value,unit\nstress,1,MPa\nstress,2,kN\nstrength,5,MPa\n", "Row 3, column C"),
        (workbook(data=[*WIDE, [True, 7]]), "Row 4, column A"),
        (workbook(data=[*WIDE, ["=A2*2", 7]]), "no saved value"),
        (workbook(data=WIDE)[:-300], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old xls"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), "neither text nor"),
    ],
    ids=lambda value: ascii(value)[:40] if isinstance(value, str) else "binary",
)
def test_a_fault_is_named(client, content, named):
    assert named in refused(client.post("/v1/samples", content=content), 422, "unreadable_file")["detail"]


def test_a_form_upload_is_told_how_to_send_the_file(client):
    response = client.post("/v1/samples", files={"file": ("a.csv", "stress,strength\n1,5\n")})
    assert "--data-binary" in refused(response, 422, "unreadable_file")["detail"]


def test_an_unknown_option_is_refused(client):
    response = client.post("/v1/samples?decimals=comma", content="stress,strength\n1,5\n")
    assert "decimals" in refused(response, 422, "invalid_request")["detail"]


@pytest.mark.parametrize(
    "make",
    [
        lambda: "sample,value,count\nstress,1,1e15\nstrength,5,1\n",
        lambda: "stress,strength\n" + "1,5\n" * 1001,
        lambda: "stress,strength\n" + "," * 100_000,
        lambda: with_sheet_xml(workbook(data=WIDE), lambda xml: xml + b" " * 3_000_000),
        lambda: with_sheet_xml(
            workbook(data=WIDE), lambda xml: xml.replace(b'row r="3"', b'row r="999999999"')
        ),
    ],
    ids=["a vast count", "too many rows", "too many columns", "unpacks large", "a far row"],
)
def test_a_small_file_cannot_become_large(make_client, make):
    client = make_client(max_values=1000, max_body_bytes=1_000_000)
    refused(client.post("/v1/samples", content=make()), 413, "too_large")
