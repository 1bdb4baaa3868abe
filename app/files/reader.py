"""From a file's bytes to the two sides of a request."""

import json
import math
import re
from dataclasses import dataclass, replace
from typing import Any

from app.files.delimited import text_grids
from app.files.designs import arrange, check_design_options
from app.files.errors import UnreadableFile, quoted
from app.files.grid import Grid
from app.files.groups import rows_by_side
from app.files.header import Column, find_header
from app.files.numbers import decimal_mark
from app.files.observations import Observations, read_observations
from app.files.options import SIDES, FileOptions, Side
from app.files.table import read_table
from app.files.units import check_units
from ssr_engine.errors import InvalidRequest, TooLarge
from ssr_engine.schemas.base import Caution
from ssr_engine.schemas.parsing import parse
from ssr_engine.schemas.samples import KnownSide

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
# Room for titles, empty rows and other groups.
_SPARE_ROWS = 1_048_576
_POINTER = re.compile(r"/(stress|strength)/(?:values|cycles|ranks|censored)/(\d+)(?:/(\d+))?")


@dataclass(frozen=True)
class Reading:
    sides: dict[Side, dict[str, Any]]
    """The `stress` and `strength` of a request."""
    warnings: list[Caution]
    origins: dict[str, tuple[Column, list[Any]]]
    """For each side in the file: its column, and the row of each value."""

    def locate(self, pointer: str) -> str | None:
        """The row and column of the value at a JSON pointer into the request, if it came from the file."""
        match = _POINTER.fullmatch(pointer)
        if not match or match[1] not in self.origins:
            return None
        column, rows = self.origins[match[1]]
        row = rows[int(match[2])]
        return column.at(row[int(match[3] or 0)] if isinstance(row, list) else row)


def read_samples(content: bytes, options: FileOptions, *, most_bytes: int, most_values: int) -> Reading:
    """Raises a `Refusal` that names the row, the column and the option where it can.

    `most_bytes` bounds the file, and also what a workbook unpacks to. `most_values` bounds each side.
    """
    check_design_options(options)
    sides = {side: _known(side, options) for side in SIDES if options.known(side)}
    if len(sides) == 2:
        raise UnreadableFile("With `known_stress` and `known_strength`, the file has no part. Leave one out.")
    grids, warnings = _grids(content, options, most_bytes, 2 * most_values + _SPARE_ROWS)
    table = read_table(find_header(grids, options), options)
    positions, other_groups = rows_by_side(table, options)
    check_units(table, positions, converted=options.stress_factor is not None)
    numeric = [
        roles[role] for roles in table.header.roles.values() for role in ("value", "count") if role in roles
    ]
    decimal, doubts = decimal_mark(table, options.decimal, dict.fromkeys(numeric))
    warnings += [*table.warnings, *other_groups, *doubts]
    origins: dict[str, tuple[Column, list[Any]]] = {}
    for side, own in positions.items():
        units = read_observations(table, side, own, options, decimal, most_values)
        if side == "stress" and options.stress_factor:
            units = _converted(units, options.stress_factor)
        arranged = arrange(units, options)
        sides[side] = arranged.sample
        origins[side] = (units.columns["value"], arranged.rows)
        warnings += [*units.warnings, *arranged.warnings]
    return Reading({side: sides[side] for side in SIDES}, warnings, origins)


def _grids(
    content: bytes, options: FileOptions, most_bytes: int, most_rows: int
) -> tuple[list[Grid], list[Caution]]:
    if len(content) > most_bytes:
        raise TooLarge(f"The file is over the limit of {most_bytes:,} bytes. Send less.")
    if content.startswith(_OLE):
        raise UnreadableFile(
            "This is an old xls workbook, or one with a password. Save it as xlsx or CSV, with no password."
        )
    if content.startswith(_ZIP):
        from app.files.workbook import sheet_grids  # openpyxl takes a while to load.

        return sheet_grids(content, options, most_bytes, most_rows)
    if re.match(rb"--\S+\r\ncontent-disposition: form-data", content[:300], re.IGNORECASE):
        raise UnreadableFile("This is a form upload. Send the file itself, as curl's --data-binary does.")
    if options.sheet:
        raise UnreadableFile("This file is not a workbook. Leave out `sheet`.")
    return text_grids(content, options, most_rows), []


def _known(side: Side, options: FileOptions) -> dict[str, Any]:
    if options.chosen(side) or (side == "stress" and options.stress_factor):
        clash = side if options.chosen(side) else "stress_factor"
        raise UnreadableFile(f"`known_{side}` says that the file holds no {side}. Leave out `{clash}`.")
    text = options.known(side) or ""
    try:
        stated = json.loads(text)
        distribution = stated if isinstance(stated, dict) else {"family": "constant", "value": stated}
        return parse(KnownSide, {"design": "known", "distribution": distribution}).model_dump()
    except (ValueError, InvalidRequest) as error:
        reason = f" ({error.message})" if isinstance(error, InvalidRequest) else ""
        raise InvalidRequest(
            f"`known_{side}` is {quoted(text)}{reason}. Give a number such as 2.5, or a distribution such as "
            '{"family": "normal", "mean": 300, "sd": 20}.'
        ) from None


def _converted(units: Observations, factor: float) -> Observations:
    values = [value * factor for value in units.values]
    for row, before, after in zip(units.rows, units.values, values, strict=True):
        if math.isinf(after) or (before and not after):
            place = units.columns["value"].at(row)
            raise UnreadableFile(f"{place} is out of range once multiplied. Check `stress_factor`.")
    return replace(units, values=values)
