"""Random samples in random layouts come back exactly, or are stopped with the options that settle them."""

import re

import numpy as np
import pytest

from ssr_engine import Refusal
from ssr_engine.tables.formats import regular_text as clean
from ssr_engine.tables.options import FileOptions
from ssr_engine.tables.reader import read_samples
from tests.support.layouts import KINDS, layout, units_of
from tests.support.properties import LONG

SEEDS = range(LONG or 60)


def read(content, **options):
    return read_samples(content, FileOptions(**options), most_bytes=10**7, most_values=10**6)


def outcome(content, **options):
    """The strength's units, or None if the file is refused; and the serious warnings."""
    try:
        reading = read(content, known_stress="1", **options)
    except Refusal:
        return None, []
    return units_of(reading.sides["strength"]), [
        each for each in reading.warnings if each.severity == "serious"
    ]


def advised(warning):
    pairs = re.findall(r"`(role|censored_mark)=([^`]+)`", warning.message)
    return {name: [value for other, value in pairs if other == name] for name, _ in pairs}


@pytest.mark.parametrize("kind", KINDS)
def test_a_sample_is_never_changed_in_silence(kind):
    exact = 0
    for seed in SEEDS:
        written = layout(kind, seed)
        units, doubts = outcome(written.content)
        if units not in (None, written.units):
            settled = [outcome(written.content, **advised(doubt))[0] for doubt in doubts]
            assert written.units in settled, (seed, doubts)
        exact += units is not None
    assert exact >= 0.9 * len(SEEDS)


def test_harmless_columns_need_no_option():
    layouts = [layout("harmless", seed) for seed in range(200)]
    assert sum(outcome(each.content) == (each.units, []) for each in layouts) >= 190


def long_tables():
    rng = np.random.default_rng(3)
    pairs = [f"{x:.2f},{y:.3f}" for x, y in rng.normal([250, 400], 20, (300, 2))]
    plain = "\n".join(["stress,strength", *pairs]) + "\n"
    labelled = [
        f"{'stress' if at % 3 else 'Strength '},{pair[:6]},{at % 7 // 6},00{at % 4}"
        for at, pair in enumerate(pairs)
    ]
    yield from (plain, plain.replace("\n", "\r\n"), plain.replace(",", "\t"), f"Test 7\n\n{plain}\n\n")
    yield "\n".join(["sample,value,censored,lot", *labelled])
    yield "\n".join(['"",stress,strength', *(f'"S{at}",{pair}' for at, pair in enumerate(pairs))])
    ends = [
        "260,\n261,",
        ",410",
        "260,410+",
        "nan,410",
        "inf,1",
        "1e-999,1",
        "260,410,3",
        "\n260,410",
        "# end",
    ]
    yield from (plain + end for end in [*ends, '"1,260",410', "0,410", "1_0,410", "0x10,410", "nan,\n261,"])


@pytest.mark.parametrize("table", list(long_tables()), ids=lambda table: ascii(table[:12] + table[-12:]))
def test_the_quick_way_through_a_long_file_gives_the_same(monkeypatch, table):
    def answer():
        try:
            reading = read(table.encode(), **({"lot_column": "lot"} if "lot" in table else {}))
        except Refusal as refusal:
            return refusal.message
        return reading.sides, reading.warnings, reading.account().lines

    cell_by_cell = answer()
    monkeypatch.setattr(clean, "LEAST_BYTES", 0)
    assert answer() == cell_by_cell


def test_a_clean_file_takes_the_quick_way():
    reading = read(b"stress,strength\n" + b"212.5,318.25\n247.5,352.5\n" * 5000)
    [table] = reading.tables
    assert all(table.cells(column).plain is not None for column in table.columns)
    assert reading.sides["stress"]["values"] == [212.5, 247.5] * 5000
