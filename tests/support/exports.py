"""One pair of samples, exported in a random layout, format and unit, with unrelated columns beside it."""

import random
import statistics
from dataclasses import dataclass, field
from itertools import zip_longest

from ssr_engine.tables.formats import frame_grid
from tests.support.workbooks import Shown, ods_workbook, workbook, xls_workbook

# Each unit's size in the first unit of its quantity, from NIST Special Publication 811.
QUANTITIES = [
    {"MPa": 1, "N/mm²": 1, "kPa": 1e-3, "GPa": 1e3, "bar": 0.1, "psi": 6.894757293e-3, "ksi": 6.894757293},
    {"N": 1, "kN": 1e3, "lbf": 4.448221615, "kgf": 9.80665, "kip": 4448.221615},
    {"N·m": 1, "Nm": 1, "kNm": 1e3, "lbf·ft": 1.355817948},
    {"%": 1},
]
NAMES = {"stress": ["stress", "Peak load", "gust", "F_max"], "strength": ["strength", "Rm", "Break", "UTS"]}
TEXTS = {"comma": (",", "."), "tab": ("\t", "."), "semicolon": (";", ","), "spaces": (" ", ".")}
WORKBOOKS = {"xlsx": workbook, "xls": xls_workbook, "ods": ods_workbook}
UNIT_PLACES = ["heading", "row", "above", "cells"]


@dataclass
class Export:
    clean: bytes
    """The samples as a plain CSV file, in one unit."""
    files: list = field(default_factory=list)
    options: dict = field(default_factory=dict)
    """What a user would say: the names of the columns, and any code for a missing value."""
    choices: list = field(default_factory=list)
    """How it was written, for the message of a failing test."""


@dataclass
class Column:
    name: str
    cells: list
    unit: str = ""


def export(seed):
    rng = random.Random(seed)
    count = rng.randint(8, 30)
    samples = {
        "stress": _sample(rng, 240, count),
        "strength": _sample(rng, 330, rng.choice([count, count + 4])),
    }
    clean = [list(samples), *zip_longest(*samples.values(), fillvalue="")]
    result = Export(_as_text(clean, ",", ".").encode())
    form = rng.choice([*TEXTS, *WORKBOOKS, "frame"])
    layout = rng.choice(["wide", "wide", "long", "two files", "two sheets" if form in WORKBOOKS else "wide"])
    place = rng.choice(UNIT_PLACES if layout != "long" and form not in ("frame", "spaces") else ["heading"])
    quantity = rng.choice(QUANTITIES)
    sign = rng.choice([1] * 15 + [-1]) if not any(cell.before for cell in samples["strength"]) else 1
    result.choices = [form, layout, place, sign]
    columns = {}
    for side, sample in samples.items():
        unit, name = rng.choice(list(quantity)), rng.choice(NAMES[side])
        cells = [Shown(float(f"{sign * cell.number / quantity[unit]:.10g}"), cell.before) for cell in sample]
        columns[side] = Column(name.replace(" ", "_") if form == "spaces" else name, cells, unit)
        result.options[side] = columns[side].name
    if layout == "long":
        tables = [_long_table(rng, columns, result)]
    else:
        groups = [list(columns.values())] if layout == "wide" else [[column] for column in columns.values()]
        tables = [_wide_table(rng, group, form, place, result) for group in groups]
    if layout == "two sheets":
        result.files = [_written(rng, form, dict(zip(("Loads", "Tests"), tables, strict=True)))]
    else:
        result.files = [_written(rng, form, {"Data": table}) for table in tables]
    return result


def _sample(rng, mean, count):
    """Values of which a few may be limits, in the order of testing or sorted."""
    values = [round(rng.gauss(mean, 22), 1) for _ in range(count)]
    if rng.random() < 0.25:
        values.sort()
    signs = ["", "", "", "", "<", ">"] if mean > 300 and rng.random() < 0.3 else [""]
    return [Shown(value, rng.choice(signs) if at > 3 else "") for at, value in enumerate(values)]


def _unrelated(rng, beside, height):
    """Some columns that say nothing of the specimens' values, though several look as if they might."""
    numbers = [cell.number for cell in beside]
    first = rng.choice([0, 1, 1, 101])
    columns = {
        rng.choice(["No", "Count", "n", "id", "Specimen"]): list(range(first, first + height)),
        "minute": [10 * (row % 6) for row in range(height)],
        "date": [f"2025-03-{10 + row // 3}" for row in range(height)],
        "operator": rng.choices(["AB", "KL", "Max"], k=height),
        "temp": [round(rng.gauss(22, 0.8), 1) for _ in range(height)],
        "fixture": rng.choices([1, 2, 3], k=height),
        "valve": rng.choices([0, 1], k=height),
        rng.choice(["avg", "yield"]): [float(f"{x * rng.uniform(0.6, 0.9):.4g}") for x in numbers],
        "rating": [float(f"{x * rng.uniform(1.1, 1.4):.4g}") for x in numbers],
        "channel_2": [float(f"{rng.choice(numbers) * rng.gauss(1, 0.05):.4g}") for _ in range(height)],
    }
    return [Column(name, cells) for name, cells in columns.items() if rng.random() < 0.3]


def _long_table(rng, columns, result):
    """A row for each specimen, with columns for its side, its value and its unit."""
    rows = [(column.name, cell, column.unit) for column in columns.values() for cell in column.cells]
    if rng.random() < 0.5:
        rng.shuffle(rows)
    own = [
        Column(name, list(cells))
        for name, cells in zip(("kind", "result", "unit"), zip(*rows, strict=True), strict=True)
    ]
    result.options |= {"sample_column": "kind", "value_column": "result"}
    table = own + _unrelated(rng, own[1].cells, len(rows))
    rng.shuffle(table)
    return [[column.name for column in table], *zip(*(column.cells for column in table), strict=True)]


def _wide_table(rng, own, form, place, result):
    """A column for each side, under a heading of one row or several."""
    unrelated = _unrelated(rng, rng.choice(own).cells, max(len(column.cells) for column in own))
    extra = rng.choice(
        ["", "", "", "gap", "code", "statistics", "repeated heading", "title", "upper heading"]
    )
    if form == "frame" and extra not in ("gap", "code"):
        extra = ""
    result.choices.append(extra)
    for column in own:
        if extra == "statistics" and not any(cell.before for cell in column.cells):
            numbers = [cell.number for cell in column.cells]
            column.cells += [
                Shown(float(f"{find(numbers):.5g}")) for find in (statistics.mean, statistics.stdev)
            ]
        if place == "cells":
            after = column.unit if column.unit == "%" else f" {column.unit}"
            column.cells = [Shown(cell.number, cell.before, after) for cell in column.cells]
        if extra in ("gap", "code"):
            column.cells.insert(rng.randint(1, 7), "NA" if extra == "gap" else -999.0)
            result.options |= {"missing": ["-999"]} if extra == "code" else {}
    table = own + unrelated
    rng.shuffle(table)
    pattern = rng.choice(["{} ({})", "{} [{}]"]) if place == "heading" else "{}"
    heading = [[pattern.format(column.name, column.unit) if column.unit else column.name for column in table]]
    if place == "row":
        pattern = rng.choice(["{}", "({})", "[{}]"])
        heading.append([column.unit and pattern.format(column.unit) for column in table])
    rows = list(zip_longest(*(column.cells for column in table), fillvalue="NA" if form == "spaces" else ""))
    if extra == "repeated heading":
        rows[5:5] = heading
    above = [["Test report 7"], []] if extra == "title" else []
    if place == "above" and len(own) == 1 and rng.random() < 0.5:
        above.append(
            rng.choice([[f"Unit: {own[0].unit}"], ["Units", own[0].unit], [f"# All values in {own[0].unit}"]])
        )
    elif place == "above":
        above.append([column.unit for column in table])
    if extra == "upper heading":
        above.append([rng.choice(["Rig", "Lab"]) for _ in table])
    return above + heading + rows


def _written(rng, form, sheets):
    if form in TEXTS:
        return _as_text(sheets["Data"], *TEXTS[form]).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    if form in WORKBOOKS:
        return WORKBOOKS[form](
            **{title: [list(map(_bare, row)) for row in rows] for title, rows in sheets.items()}
        )
    names, *rows = sheets["Data"]
    typed = [
        [_text(cell, ".") if isinstance(cell, Shown) else cell for cell in map(_bare, row)] for row in rows
    ]
    return frame_grid([dict(zip(names, row, strict=True)) for row in typed])


def _bare(cell):
    return cell.number if isinstance(cell, Shown) and not cell.before + cell.after else cell


def _as_text(rows, delimiter, decimal):
    return "".join(delimiter.join(_text(cell, decimal) for cell in row) + "\n" for row in rows)


def _text(cell, decimal):
    if isinstance(cell, Shown):
        return cell.before + _text(cell.number, decimal) + cell.after
    return cell if isinstance(cell, str) else repr(cell).replace(".", decimal)
