"""Finds a table's decimal mark, or refuses where its numbers leave it in doubt."""

from collections.abc import Iterator

import numpy as np

from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.layout.columns import Column, Found
from ssr_engine.tables.notation.numbers import PATTERNS, PLAIN, SIMPLE
from ssr_engine.tables.values.table import Table

MARK_NAMES = {".": "point", ",": "comma"}
_NUMERIC_ROLES = ("value", "count", "lower", "upper", "survivors", "survivors_count", "sd", "n")


def settle_decimal(table: Table, stated: str | None) -> None:
    """The mark stated, or else the one that the columns in use show.

    `1,234` is read only where another number uses a comma in a way that leaves no doubt, and so is `1.234`
    where a comma could be the decimal mark.
    """
    if stated:
        table.decimal = "," if stated == "comma" else "."
        return
    proof: dict[str, Found] = {}
    doubtful: dict[str, Found] = {}
    settled: set[str] = set()
    small_whole = False
    for row, column, cell in _distinct_texts(table):
        if "." in proof and "." in settled and SIMPLE.fullmatch(cell):
            continue
        text = cell.translate(PLAIN)
        used = [mark for mark in ".," if mark in text]
        if not used:
            digits = text.strip("+*<>=≤≥ ")
            small_whole |= digits.isdigit() and len(digits) <= 3
            continue
        possible = [mark for mark in ".," if PATTERNS[mark].fullmatch(text)]
        if len(possible) == 2 and "e" in text.lower():
            possible = used
        if len(possible) == 2:
            doubtful.setdefault(used[0], Found(row, column, cell))
        elif possible:
            settled.update(used)
            proof.setdefault(possible[0], Found(row, column, cell))
    if len(proof) == 2:
        raise UnreadableFile(
            f"{proof[',']} has a decimal comma, but row {proof['.'].row}, {proof['.'].column} has a decimal "
            f"point, in {quoted(proof['.'].cell)}. Write them alike; `decimal` says which mark is meant."
        )
    if "," in doubtful and "," not in settled:
        raise _ambiguous(doubtful[","], ",")
    table.decimal = next(iter(proof), ".")
    if "." not in doubtful or "." in settled:
        return
    # Among numbers such as 987, 1.234 may well be a thousand and more, unless commas part the cells.
    if "," in proof or (small_whole and table.grid.delimiter != ","):
        raise _ambiguous(doubtful["."], ".")
    if table.grid.delimiter == ";" and not proof:
        message = (
            f"{doubtful['.']} and its like were read with a decimal point, which is unusual in a file with "
            "semicolons. If the points mark thousands, give `decimal=comma`; if not, `decimal=point`."
        )
        table.warn("decimal_point_assumed", message, serious=True)


def _distinct_texts(table: Table) -> Iterator[tuple[int, Column, str]]:
    columns = [own[role] for own in table.roles.sides.values() for role in _NUMERIC_ROLES if role in own]
    for column in dict.fromkeys([*columns, *table.roles.matrix]):
        cells = table.cells(column)
        if cells.plain is None:
            distinct, codes = cells.labels
            rows = table.rows[np.unique(codes, return_index=True)[1]].tolist()
        else:
            # A plain column is one whose first rows leave no doubt.
            distinct, rows = table.heading.cells(column), [number for number, _ in table.heading.first]
        yield from (
            (row, column, cell) for row, cell in zip(rows, distinct, strict=False) if isinstance(cell, str)
        )


def _ambiguous(found: Found, mark: str) -> UnreadableFile:
    name, other = MARK_NAMES[mark], MARK_NAMES["," if mark == "." else "."]
    return UnreadableFile(
        f"{found} can be read in two ways. Give `decimal={name}` if its {name} is the decimal mark, or "
        f"`decimal={other}` if it separates thousands."
    )
