"""Whatever a file holds, the reader gives samples or a refusal that names its cause."""

from contextlib import suppress

from hypothesis import example, given
from hypothesis import strategies as st

from ssr_engine import EstimateRequest, Refusal, parse
from ssr_engine.tables.options import FileOptions
from ssr_engine.tables.reader import read_samples
from tests.support.properties import examples
from tests.support.workbooks import with_sheet_xml, workbook

BOOK = workbook(data=[["stress", "strength"], [1, 5], [2.5, "6+"]])

cells = st.sampled_from(
    [*"1234", *"1234", "", "0", "-1", "2.5", "1,234", "1.234", "7+", "1e308", "1e-999", "F", "S", "MPa", '"']
) | st.text(max_size=4)
headings = st.lists(
    st.sampled_from(["rank", "cycle", "count", "censored", "status", "unit", "stress rank", "qty", ""]),
    max_size=3,
    unique=True,
)
options = st.fixed_dictionaries(
    {},
    optional={
        "design": st.sampled_from(["srs", "rss", "erss", "mrss", "ranked", "records"]),
        "set_size": st.integers(1, 4),
        "decimal": st.sampled_from(["point", "comma"]),
        "stress_factor": st.floats(1e-300, 1e300),
        "missing": st.lists(st.text(min_size=1, max_size=2), max_size=2),
    },
)
wild_options = st.dictionaries(
    st.sampled_from(list(FileOptions.model_fields)), st.text(max_size=12) | st.integers(0, 5), max_size=2
)


@st.composite
def tables(draw):
    is_long = draw(st.booleans())
    header = [*(("sample", "value") if is_long else ("stress", "strength")), *draw(headings)]
    kinds = draw(st.sampled_from([cells, st.sampled_from("1122")]))
    rows = draw(st.lists(st.lists(kinds, min_size=len(header), max_size=len(header)), max_size=8))
    if is_long:
        rows = [[("stress", "strength")[number % 2], *row[1:]] for number, row in enumerate(rows)]
    text = "\n".join(map(draw(st.sampled_from(",;\t")).join, [header, *rows]))
    return text.encode(draw(st.sampled_from(["utf-8", "utf-16", "cp1252"])), errors="replace")


def read(content, fields):
    with suppress(Refusal):
        return read_samples(content, parse(FileOptions, fields), most_bytes=100_000, most_values=1000)


def assert_usable(reading):
    """What was read is a request, not one more refusal."""
    if reading:
        parse(EstimateRequest, reading.sides)


@examples(2)
@example(b"sample\tvalue\tqty\n" + b"stress\tnull\t\nstrength\tH\t2\n" * 2, {"decimal": "comma"})
@example(b"stress,strength,qty,rank\n1e308,S,a,b\n1e308,F,c,7+\n,F,d,1\nc,-1,7+,-1\nHV,F,S,S", {})
@given(tables(), st.just({}) | options | wild_options)
def test_tables(content, fields):
    assert_usable(read(content, fields))


@examples(1)
@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"stress,strength\n"]), st.binary(), wild_options)
def test_bytes(start, rest, fields):
    assert_usable(read(start + rest, fields))


@examples(0.3)
@given(st.booleans(), st.floats(0, 1), st.binary(max_size=3), st.integers(0, 3))
def test_damaged_workbooks(inside, where, inserted, removed):
    def damaged(content):
        at = int(where * len(content))
        return content[:at] + inserted + content[at + removed :]

    assert_usable(read(with_sheet_xml(BOOK, damaged) if inside else damaged(BOOK), {}))


@examples(0.5)
@given(st.lists(st.floats(1e-300, 1e300), min_size=1, max_size=6), st.sampled_from([",.", "\t.", ";,"]))
def test_a_number_is_read_exactly_or_refused(values, marks):
    delimiter, decimal = marks
    rows = [f"{value!r}{delimiter}1".replace(".", decimal) for value in values]
    reading = read("\n".join([f"stress{delimiter}strength", *rows]).encode(), {})
    assert reading is None or reading.sides["stress"]["values"] == values
