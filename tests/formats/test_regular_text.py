"""The quick way through a long text gives what reading it cell by cell gives, or gives up."""

import random

import numpy as np
import pytest

from ssr_engine.tables import FileOptions
from ssr_engine.tables.formats import grids, regular_text, whole_columns

NAMES = {",": "comma", ";": "semicolon", "\t": "tab", " ": "space"}
NUMBERS = ["+1", ".5", "5.", "007", "-0", "1e5", "2.5E-3", "12345678901234567890123", "0.30000000000000004"]
ODD_CELLS = [
    *(
        "",
        " ",
        "NA",
        "nan",
        "inf",
        "1e999",
        "1e-999",
        "1_0",
        "1.2.3",
        ".",
        "1-",
        "-.5",
        "1 2",
        "-",
        "true",
        "é",
        "#x",
        "(mm)",
        "\u00a0",
    ),
    *('"', '""', '"1"', '" 1 "', '"a,b"', '"a;b"', '"a""b"', ' "a"', '"a"b', '"a\nb"', "\r", "\n", "1,2"),
]


@pytest.fixture(autouse=True)
def _short_texts_and_blocks(monkeypatch):
    monkeypatch.setattr(regular_text, "LEAST_BYTES", 0)
    monkeypatch.setattr(regular_text, "_BLOCK_BYTES", 50)


def random_text(rng):
    delimiter, width = rng.choice(list(NAMES)), rng.randint(1, 4)
    makers = [
        lambda: f"{rng.gauss(50, 30):.2f}",
        lambda: rng.choice(NUMBERS),
        lambda: rng.choice(["A", "bb"]),
    ]
    columns = [makers[0], *rng.choices(makers, k=width - 1)]
    rng.shuffle(columns)
    rows = [[make() for make in columns] for _ in range(12)]
    for _ in range(rng.choice([0, 1, 1, 2])):
        rng.choice(rows[3:])[rng.randrange(width)] = rng.choice(ODD_CELLS)
    end = rng.choice(["\n", "\r\n"])
    return end.join(["title", *map(delimiter.join, rows)]) + end * rng.randrange(3), delimiter, width


def test_random_texts_read_alike_both_ways():
    rng, quick = random.Random(1), 0
    for _ in range(1500):
        text, delimiter, width = random_text(rng)
        grid = grids(text.encode(), FileOptions(delimiter=NAMES[delimiter]), 10**6, 10**6)[0]
        rows = grid.rows()
        first = [next(rows) for _ in range(4)][1:]
        if (found := whole_columns(grid, first, width)) is None:
            continue
        quick += 1
        count, columns = found
        rows = list(enumerate(map(list, zip(*(column.cells() for column in columns), strict=True)), 2))
        assert len(rows) == count
        assert [row for row in rows if any(row[1])] == list(grid.rows())[1:], text
        for column in columns:
            if column.numbers is not None:
                np.testing.assert_array_equal(
                    column.numbers, [float(cell or "nan") for cell in column.cells()]
                )
            elif (strings := column.array()) is not None:
                assert strings.astype(str).tolist() == column.cells(), text
    assert quick > 500


@pytest.mark.parametrize(("last", "quick"), [("7.000", True), ("987", False)])
def test_three_decimals_go_the_quick_way_unless_they_may_be_thousands(last, quick):
    text = "\n".join(["stress", *["1.234"] * 500, last]).encode()
    grid = grids(text, FileOptions(delimiter="tab"), 10**6, 10**6)[0]
    assert (whole_columns(grid, [(2, ["1.234"])], 1) is not None) == quick
