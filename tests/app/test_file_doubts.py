"""What the reader passed over is judged by its content, and accounted for."""

import io
import re
import zipfile

import pytest

from ssr_engine.tables import FileOptions
from ssr_engine.tables.roles import ROLES
from tests.support.problems import refused
from tests.support.processes import ROOT
from tests.support.workbooks import with_sheet_xml, workbook

VALUES = [41.2, 43.8, 39.9, 44.6, 42.3, 40.7]
LIVES = [182, 240, 415, 630, 910]


def table(heading, *rows):
    return "\n".join([heading, *map(str, rows)]) + "\n"


def specimens(*more):
    return table("Probe;strength", *(f"P{at};{value}" for at, value in enumerate(VALUES)), *more)


def runouts(failed, stopped, heading="Bemerkung"):
    return table(f"strength;{heading}", *(f"{life};{failed}" for life in LIVES), *[f"2000;{stopped}"] * 3)


def simple(values, censored=0, **more):
    flags = {"censored": [False] * (len(values) - censored) + [True] * censored} if censored else {}
    return {"design": "srs", "values": values, **flags, **more}


@pytest.fixture
def post(client):
    return lambda content, **options: client.post("/v1/samples", content=content, params=options)


@pytest.fixture
def read(post):
    """The strength, and the serious warnings."""

    def read(content, **options):
        response = post(content, known_stress=1, **options)
        assert response.status_code == 200, response.text
        samples = response.json()
        return samples["strength"], [each for each in samples["warnings"] if each["severity"] == "serious"]

    return read


STOPPED = simple([*LIVES, 2000, 2000, 2000], 3)
SUMMARY = {"design": "summary", "n": 17, "mean": 350, "sd": 21}
BINS = [
    {"low": 10, "high": 19, "count": 1},
    {"low": 20, "high": 29, "count": 1},
    {"low": 30, "high": 39, "count": 1},
]

PLAIN = {
    "unlabelled statistics": (table("strength", *VALUES, 42.08, 1.83), simple(VALUES)),
    "statistics in Japanese": (specimens("平均;42.08", "標準偏差;1.83", "最小;39.9", "n;6"), simple(VALUES)),
    "a status in two unknown words": (runouts("Bruch", "DL", "status"), STOPPED),
    "a column of signs": (runouts("", ">"), STOPPED),
    "a summary in a row": ("n,Mean,StDev\n17,350,21\n", SUMMARY),
    "a summary in German": (",strength\nAnzahl,17\nMittelwert,350\nStandardabweichung,21\n", SUMMARY),
    "a description by pandas": (
        ",strength\ncount,17\nmean,350\nstd,21\nmin,310\n50%,351\nmax,390\n",
        SUMMARY,
    ),
    "lower and upper": ("lower,upper\n10,19\n20,29\n30,39\n", simple([], ranges=BINS)),
    "a lone column of any name": ("Rm\n41,2\n43,8\n", simple([41.2, 43.8])),
    "comments": ("# rig 5\nid strength\n# 3 broke\na 318 # ok\nb NA\nc 352\n", simple([318, 352])),
    "prose above two header rows": (
        "Strength of 2 bars\n1. Y = strength\nStrength Bar\n Y X1\n------\n 404 1\n 388 2\n",
        simple([404, 388]),
    ),
    "a yield strength beside": (
        "Rp,strength\n250,410\n255,420\n248,405\n260,431\n",
        simple([410, 420, 405, 431]),
    ),
    "a formula that sums up": (
        with_sheet_xml(
            workbook(data=[["strength"], [1], [2], [6], ["=SUM(A2:A4)"]]),
            lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>9</v>", xml),
        ),
        simple([1, 2, 6]),
    ),
}


@pytest.mark.parametrize("name", PLAIN)
def test_what_is_plain_is_read(read, name):
    content, strength = PLAIN[name]
    assert read(content) == (strength, [])


# The file; its warning; and the strength that the warning's first advice gives.
DOUBTFUL = {
    "counts": (
        "strength;Stück\n310;3\n340;1\n380;2\n430;1\n",
        "unread_counts",
        simple([310, 310, 310, 340, 380, 380, 430]),
    ),
    "a remark on the largest": (runouts("", "Durchläufer"), "unread_flags", STOPPED),
    "a remark on all the others": (runouts("Bruch", ""), "unread_flags", STOPPED),
    "codes": (runouts(1, 2, "Code"), "unread_flags", STOPPED),
    "a remark on the smallest": (
        "strength;q\n0.5;n.n.\n0.5;n.n.\n0.7;\n1.2;\n",
        "unread_flags",
        simple([0.7, 1.2], ranges=[{"high": 0.5, "count": 1}] * 2),
    ),
    "survivors": (
        "strength;heil\n412;455\n455;400\n490;510\n",
        "unread_values",
        simple([412, 455, 490, 455, 400, 510], 3),
    ),
    "bins": ("von;strength\n10;19\n20;29\n30;39\n", "unread_values", simple([], ranges=BINS)),
    "lots": ("Batch no.,strength\na,5\nA,6\nb,8\n", "unread_lots", simple([5, 6, 8], lots=["a", "a", "b"])),
    "a lone mean": (specimens("Keskiarvo;42.1"), "may_be_statistics", simple(VALUES)),
    "the extremes": (specimens("Minimo;39.9", "Massimo;44.6"), "may_be_statistics", simple(VALUES)),
    "a summary in Finnish": (",strength\nkeskiarvo,350\nhajonta,21\nlkm,17\n", "may_be_statistics", SUMMARY),
    "a unit or a column": ("strength,hours\n31,5\n34,25\n29,1\n", "one_column_assumed", simple([31, 34, 29])),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubt_is_a_serious_warning_whose_advice_settles_it(read, name):
    content, code, strength = DOUBTFUL[name]
    kept, [warning] = read(content)
    assert kept != strength
    assert warning["code"] == code
    advice = re.search(r"`\w+=[^`]+`(?: and `[^`]+`)*", warning["message"])[0]
    assert read(content, **dict(re.findall(r"`(\w+)=([^`]+)`", advice))) == (strength, [])


def test_ranges_on_rows_of_their_own_are_doubted_until_both_ends_are_named(read):
    content = "strength,lower,upper\n50,,\n60,,\n,1,2\n,2,\n"
    assert len(read(content)[1]) == 2
    assert len(read(content, lower_column="lower")[1]) == 1
    strength = simple([50, 60, 2], 1, ranges=[{"low": 1, "high": 2, "count": 1}])
    assert read(content, lower_column="lower", upper_column="upper") == (strength, [])


def test_a_doubt_is_put_aside_by_ignore_or_keep(read):
    assert read(runouts("", "Durchläufer"), ignore="@B") == (simple(STOPPED["values"]), [])
    assert read(specimens("Mean;42.08"), statistics="keep") == (simple([*VALUES, 42.08]), [])


def test_statistics_beside_an_unexplained_row_are_refused(post, read):
    content = specimens("Gem.;42.08", "afw;1.83", "B-waarde;36.6")
    assert "`statistics=skip`" in refused(post(content, known_stress=1), 422, "unreadable_file")["detail"]
    assert read(content, statistics="skip") == (simple(VALUES), [])


@pytest.mark.parametrize(
    ("cells", "harmful"),
    [
        (["5", "> 2e6 cycles"], ["last_row", "missing"]),
        (["5", "<LOD"], ["last_row", "missing"]),
        (["5", "runout"], ["last_row", "missing"]),
        (["5", "500-600"], ["last_row", "missing"]),
        (["5", "lost", "7"], ["last_row"]),
    ],
)
def test_no_remedy_loses_data(post, cells, harmful):
    detail = refused(post(table("strength", *cells), known_stress=1), 422, "unreadable_file")["detail"]
    assert "Row 3" in detail
    assert [option for option in harmful if f"`{option}" in detail] == []


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("strength,status\n5,F\n,S\n7,F\n", {}),
        ("strength,Bemerkung\n5,\n7,\n,DL\n,DL\n", {}),
        ("strength\n5\n<0.5\n7\n", {"missing": "<0.5"}),
    ],
)
def test_a_unit_that_has_no_value_is_a_serious_gap(read, content, options):
    assert [warning["code"] for warning in read(content, **options)[1]] == ["missing_values"]


@pytest.mark.parametrize(
    ("content", "options", "named"),
    [
        ("lower,upper\n1,2\n4,3\n", {}, "Row 3, column A"),
        ("n,mean,sd\n17,350,0\n", {}, "Row 2, column C"),
        ("id strength\n1 5\n6\n3 7\n", {}, "Row 3 has 1 cells"),
        ("41,2\n43,8\n", {}, "`decimal=comma`"),
        ("strength,lot\n<5,a\n6,b\n", {"lot_column": "lot"}, "no lots"),
        ("strength,n\n5,1\n", {"role": "n=amount"}, "COLUMN=ROLE"),
        ("strength,n\n5,1\n", {"role": "@D=count"}, 'no other column "@D"'),
        ("strength,kind\n5,dry\n", {"where": "kind=wet"}, '"dry"'),
    ],
)
def test_a_fault_in_the_new_kinds_of_data_is_named(post, content, options, named):
    assert named in refused(post(content, known_stress=1, **options), 422, "unreadable_file")["detail"]


def test_where_picks_rows(read):
    content = "kind,temp,strength\ndry,23,5\nwet,23,6\nDry,23.0,7\ndry,80,8\nhot,23,9\n"
    assert read(content, where=["kind=dry", "temp=23", "kind=hot"]) == (simple([5, 7, 9]), [])


def test_counts_past_the_limit_on_values_stay_counts(read):
    strength, _ = read("strength,count,status\n5,1,F\n9,20000000,S\n")
    assert strength == simple([5], ranges=[{"low": 9, "count": 20_000_000}])


def test_a_remark_in_a_wide_table_goes_to_the_side_that_is_tied(post):
    samples = post("stress,strength,note\n1,5,\n4,6,\n2,9,runout\n3,9,runout\n").json()
    assert (samples["stress"], samples["strength"]) == (simple([1, 4, 2, 3]), simple([5, 6, 9, 9], 2))


def test_the_account_has_every_row_and_column(post):
    content = "Test 7\n\n" + specimens("P6;", "Mean;42.08", "SD;1.83", "signed;")
    account = post(content, known_stress=1, account=True, last_row=12).json()["account"]
    [own] = account["tables"]
    assert [(each["key"], each["heading"], each["role"]) for each in own["columns"]] == [
        ("@A", "Probe", None),
        ("@B", "strength", "strength"),
    ]
    rows = {"unit": "4–9", "heading": "1, 3", "statistic": "11–12", "empty": "2, 10", "left_out": "13"}
    assert {each["kind"]: each["rows"] for each in own["rows"]} == rows
    assert {"row": 12, "kind": "statistic", "cells": ["SD", "1.83"]} in own["preview"]
    assert account["lines"][0] == 'Columns: B "strength" as the strength. Ignored: A "Probe".'


def test_a_refusal_shows_the_table_and_roles_then_read_it(post):
    content = "Last,Fest,kaputt\n212,318,ja\n247,352,nein\n"
    response = post(content, account=True)
    assert response.status_code == 422
    [own] = response.json()["account"]["tables"]
    assert [row["cells"] for row in own["preview"]] == [line.split(",") for line in content.split()]
    roles = ["stress", "strength", "strength_status"]
    assert set(roles) <= set(own["roles"])
    chosen = [f"{column['key']}={role}" for column, role in zip(own["columns"], roles, strict=True)]
    samples = post(content, role=chosen, account=True).json()
    assert (samples["stress"], samples["strength"]) == (simple([212, 247]), simple([318, 352], 1))
    assert [column["role"] for column in samples["account"]["tables"][0]["columns"]] == roles


def test_groups_share_a_side_that_has_none_and_fail_alone(post):
    content = "part,sample,value\n,stress,1\n,stress,2\nb,strength,5\na,strength,x\nB,strength,7\n"
    good, bad = post(content, group_by="part").json()["groups"]
    assert good == {
        "name": "b",
        "stress": simple([1, 2]),
        "strength": simple([5, 7]),
        "warnings": [],
        "error": None,
    }
    assert (bad["name"], bad["error"]["detail"][:15], "strength" in bad) == ("a", "Row 5, column C", False)


def test_one_side_is_read_only_on_request(post):
    assert post("stress\n1\n2\n", one_side=True).json() == {"stress": simple([1, 2]), "warnings": []}
    refused(post("stress\n1\n2\n"), 422, "unreadable_file")
    assert "`stress`" in refused(post("load\n1\n2\n", one_side=True), 422, "unreadable_file")["detail"]


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    heading = (
        "<table:table-row><table:table-cell><text:p>strength</text:p></table:table-cell></table:table-row>"
    )
    body = "".join(
        f"<table:table-row {row}><table:table-cell {cell}/></table:table-row>" for row, cell in rows
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(
            "content.xml", f'<o {spaces}><table:table table:name="a">{heading}{body}</table:table></o>'
        )
    return content.getvalue()


def test_an_ods_workbook_has_the_checks_of_an_xlsx(post, read):
    five, repeated = 'office:value-type="float" office:value="5"', "table:number-rows-repeated="
    padding = (f'{repeated}"1048000"', 'table:number-columns-repeated="1024"')
    strength, [warning] = read(ods((f'{repeated}"2"', five), ('table:visibility="filter"', five), padding))
    assert (strength, warning["code"]) == (simple([5, 5, 5]), "hidden_rows")
    unsaved = post(ods(("", five), ("", 'table:formula="of:=[.A2]*2"')), known_stress=1)
    assert "no saved value" in refused(unsaved, 422, "unreadable_file")["detail"]
    refused(post(ods((f'{repeated}"999999999"', five)), known_stress=1), 413, "too_large")


def test_the_manual_has_every_option_role_and_warning():
    manual = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("files.md", "command.md"))
    source = "".join(path.read_text("utf-8") for path in ROOT.glob("ssr_engine/tables/**/*.py"))
    codes = re.findall(r'(?:code=|warn\(\s*)"(\w+)"', source) + re.findall(r'"(unread_\w+)"', source)
    assert len(set(codes)) > 10
    assert [name for name in [*FileOptions.model_fields, *ROLES, *codes] if f"`{name}`" not in manual] == []
