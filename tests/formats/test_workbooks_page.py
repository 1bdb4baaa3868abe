"""What docs/workbooks.md shows is what the reader does."""

import doctest
import re

from ssr_engine.tables.formats import frames, limits, number_formats
from ssr_engine.tables.formats.grid import cell_text
from tests.support.processes import ROOT

PAGE = ROOT / "docs" / "workbooks.md"


def test_the_examples_run():
    page = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    for outcome in (page, doctest.testmod(frames), doctest.testmod(number_formats)):
        assert outcome.attempted > 0
        assert outcome.failed == 0


def test_the_table_of_number_formats_is_true():
    rows = re.findall(r"^\| ([-\d.]+) \| `(.+)` \| .+ \| `(.+)` \|$", PAGE.read_text("utf-8"), re.MULTILINE)
    assert len(rows) > 10
    for stored, code, read in rows:
        assert cell_text(number_formats.NumberFormat(code).number(float(stored))) == read


def test_every_limit_is_stated():
    stated = set(re.findall(r"\d[\d,]*\d", PAGE.read_text("utf-8").partition("## Limits")[2]))
    assert stated >= {f"{limit:,}" for limit in vars(limits).values() if isinstance(limit, int)}
