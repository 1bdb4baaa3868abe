"""A file as people save it gives the same samples as a clean one."""

import codecs
import re

import pytest

from tests.support.workbooks import with_sheet_xml, workbook

CLEAN = "stress,strength\n212.5,1318.25\n247,1352.5\n231.75,1341+\n268.2,\n"
ROWS = [["stress", "strength"], [212.5, 1318.25], [247, 1352.5], [231.75, "1341+"], [268.2]]
EXPECTED = {
    "stress": {"design": "srs", "values": [212.5, 247, 231.75, 268.2]},
    "strength": {"design": "srs", "values": [1318.25, 1352.5, 1341], "censored": [False, False, True]},
    "warnings": [],
}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
TITLED = "Prüfung Nr. 7, 20 °C\n\n" + CLEAN


def headed(header):
    return CLEAN.replace("stress,strength", header)


def long(heading, failed, censored):
    rows = [f"stress,{value},{failed}" for value in EXPECTED["stress"]["values"]]
    rows[1:1] = [f"Strength,1318.25,{failed}", f"strength ,1352.5,{failed}", f"STRENGTH,1341,{censored}"]
    return "\n".join([f"sample,value,{heading}", *rows])


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "a star for censored": CLEAN.replace("+", " *"),
    "no last line end": CLEAN.rstrip(",\n"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n\n,\n"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "every cell quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "letter case and padding": headed(" STRESS ,\u00a0Strength  "),
    "units in brackets": headed("Stress (MPa),Strength [MPa]"),
    "units as suffixes": headed("stress_mpa,Strength / MPa"),
    "a row of units": headed("stress,strength\nMPa,MPa"),
    "a title": TITLED,
    "Excel's line for the separator": "sep=;\n" + EUROPEAN,
    "a column of specimens": "id," + CLEAN.replace("\n", "\nA7,").removesuffix("A7,"),
    "scientific notation": CLEAN.replace("212.5", "2.125E+02"),
    "decimal commas": EUROPEAN,
    "points for thousands": EUROPEAN.replace(";13", ";1.3"),
    "spaces for thousands": EUROPEAN.replace(";13", ";1\u202f3"),
    "apostrophes for thousands": CLEAN.replace(",13", ",1'3"),
    "commas for thousands": re.sub(r",13(.*)", r',"1,3\1"', CLEAN),
    "UTF-8 with a mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": TITLED.replace(",", "\t").encode("utf-16"),
    "UTF-16, big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": TITLED.encode("cp1252"),
    "Shift JIS": ("強度試験\n" + CLEAN).encode("cp932"),
    "long, censored": long("censored", 0, 1),
    "long, ticks": long("Censored", "", "x"),
    "long, status": long("status", 1, 0),
    "long, event": long("event", "TRUE", "FALSE"),
    "long, F and S": long("Status", "F", "s"),
    "long, marked values": long("note", "", "").replace("1341", "1341+"),
    "a side's own flags": headed("stress,strength,strength_censored").replace("+", ",1"),
    "xlsx": workbook(data=ROWS),
    "xlsx with a title, beside notes": workbook(notes=[["see data"]], data=[["Test 7"], [], *ROWS]),
    "xlsx with numbers as text": workbook(data=[[str(cell) for cell in row] for row in ROWS]),
    "xlsx that understates its range": with_sheet_xml(
        workbook(data=ROWS), lambda xml: xml.replace(b'ref="A1:B5"', b'ref="A1:A1"')
    ),
}


@pytest.fixture
def read(client):
    def read(content, **options):
        response = client.post("/v1/samples", content=content, params=options)
        assert response.status_code == 200, response.text
        return response.json()

    return read


def codes(samples):
    return [warning["code"] for warning in samples["warnings"]]


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_file(read, form):
    assert read(FORMS[form]) == EXPECTED


@pytest.mark.parametrize(
    ("header", "encoding", "names"),
    [
        ("Charge (kN),Résistance (kN)", "cp1252", ("charge", "RÉSISTANCE")),
        ("Нагрузка,Прочность", "cp1251", ("Нагрузка", "Прочность")),
        ("応力,強度", "cp932", ("応力", "強度")),
    ],
)
def test_options_name_other_columns_in_any_code_page(read, header, encoding, names):
    assert read(headed(header).encode(encoding), stress=names[0], strength=names[1]) == EXPECTED


def test_options_pick_two_groups_and_say_which_were_left_out(read):
    table = "temp,time,status\n150,8064,0\n170,1764,1\n170.0,5448,0\n190,408,1\n190,1344,1\n"
    samples = read(table, sample_column="temp", value_column="time", stress="190", strength="170")
    assert samples["stress"]["values"] == [408, 1344]
    assert (samples["strength"]["values"], samples["strength"]["censored"]) == ([1764, 5448], [False, True])
    assert codes(samples) == ["other_groups"]
    assert '"150"' in samples["warnings"][0]["message"]


def test_counts_repeat_a_row(read):
    samples = read(
        "sample,value,count,censored\nstress,1,2,0\nstress,9,0,0\nstrength,3,1,0\nstrength,4,3,1\n"
    )
    assert samples["stress"]["values"] == [1, 1]
    assert samples["strength"] == {"design": "srs", "values": [3, 4, 4, 4], "censored": [False, *[True] * 3]}


def ranked(*units):
    """Each unit is a cycle and a rank. Its value is made of those two digits."""
    return "cycle,rank,strength\n" + "".join(f"{cycle},{rank},{10 * cycle + rank}\n" for cycle, rank in units)


def in_cycles(*ranks):
    return ranked(*((cycle, rank) for cycle in (1, 2) for rank in ranks))


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        (in_cycles(3, 1, 2), {}, {"design": "rss", "cycles": [[11, 12, 13], [21, 22, 23]]}),
        (in_cycles(3, 1, 2), {"ignore": "cycle"}, {"design": "rss", "cycles": [[11, 12, 13], [21, 22, 23]]}),
        (in_cycles(1, 4, 1, 4), {}, {"design": "erss", "cycles": [[11, 11, 14, 14], [21, 21, 24, 24]]}),
        (in_cycles(2, 2, 2), {}, {"design": "mrss", "cycles": [[12, 12, 12], [22, 22, 22]]}),
        (
            in_cycles(2, 2, 4, 4),
            {"design": "prss", "percentile": 0.3},
            {"design": "prss", "percentile": 0.3, "cycles": [[12, 12, 14, 14], [22, 22, 24, 24]]},
        ),
        (
            in_cycles(1, 4),
            {"set_size": 5},
            {"design": "ranked", "set_size": 5, "values": [11, 14, 21, 24], "ranks": [1, 4, 1, 4]},
        ),
        (in_cycles(2, 1), {"design": "srs"}, {"design": "srs", "values": [12, 11, 22, 21]}),
        (ranked((1, 2), (1, 1)), {"design": "records"}, {"design": "records", "values": [11, 12]}),
        (
            "strength\n4\n9\n5\n7\n",
            {"design": "rss", "set_size": 2},
            {"design": "rss", "cycles": [[4, 9], [5, 7]]},
        ),
    ],
)
def test_ranks_and_cycles_give_the_design(read, table, options, expected):
    samples = read(table, known_stress="3", **options)
    assert samples["strength"] == expected
    assert samples["stress"] == {"design": "known", "distribution": {"family": "constant", "value": 3}}


def test_a_lost_unit_leaves_the_others_their_ranks(read):
    samples = read(in_cycles(1, 2, 3).replace(",22\n", ",\n"), known_stress="3")
    assert (samples["strength"]["set_size"], samples["strength"]["ranks"]) == (3, [1, 2, 3, 1, 3])
    assert codes(samples) == ["missing_values", "incomplete_cycles"]


def test_a_gap_is_never_passed_over_in_silence(read):
    for table, options in [(CLEAN.replace("247", ""), {}), (CLEAN.replace("247", "NA"), {"missing": "na"})]:
        samples = read(table, **options)
        assert samples["stress"]["values"] == [212.5, 231.75, 268.2]
        assert "at row 3" in samples["warnings"][0]["message"]


def test_the_samples_are_a_request(client, read):
    samples = read(CLEAN)
    del samples["warnings"]
    assert client.post("/v1/intervals", json=samples).json()["strength"]["n_censored"] == 1
