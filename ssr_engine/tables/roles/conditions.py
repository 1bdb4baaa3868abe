"""Carries the columns of test conditions into a sample, with their values in service and their transforms."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np

from ssr_engine.schemas.conditions import TransformName
from ssr_engine.tables.columns.column import ColumnIndex
from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.names import folded
from ssr_engine.tables.notation.labels import label_key
from ssr_engine.tables.notation.numbers import EXACT, read_number
from ssr_engine.tables.notation.units import same_unit
from ssr_engine.tables.options import FileOptions
from ssr_engine.tables.roles.specimen_column import SpecimenColumn

_AS_LEVELS = "levels"
_TRANSFORMS = (*get_args(TransformName), _AS_LEVELS)


def service_values(options: FileOptions) -> dict[str, list[str]]:
    """Parse the options `at=COLUMN=VALUE`, and return each column's name with its distinct values as text.

    These are the values of the test conditions at which answers are wanted. Names that differ only in letter
    case or spacing are merged under the first spelling.
    """
    spellings: dict[str, str] = {}
    values: dict[str, dict[str, str]] = {}
    for text in options.at:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise UnreadableFile(f"`at` is {quoted(text)}. Write COLUMN=VALUE, as in celsius=70.")
        values.setdefault(spellings.setdefault(folded(name), name), {}).setdefault(label_key(value), value)
    return {name: list(distinct.values()) for name, distinct in values.items()}


def stated_transforms(options: FileOptions) -> dict[str, str]:
    """Parse the options `transform=COLUMN=NAME`, and return each transform under its column's name in `at`.

    Refuse an unknown transform, a column that `at` does not name, and two transforms for one column.
    """
    names = {folded(name): name for name in service_values(options)}
    transforms: dict[str, str] = {}
    for text in options.transform:
        name, _, transform = (part.strip() for part in text.rpartition("="))
        if not name or transform not in _TRANSFORMS:
            raise UnreadableFile(
                f"`transform` is {quoted(text)}. Write COLUMN= and then one of {', '.join(_TRANSFORMS)}."
            )
        if folded(name) not in names:
            raise UnreadableFile(
                f"`transform` names {quoted(name)}, and `at` does not. Give its value in service with `at`."
            )
        if transforms.setdefault(names[folded(name)], transform) != transform:
            raise UnreadableFile(f"`transform` gives {quoted(name)} two transforms. Leave one out.")
    return transforms


def sample_fields(columns: Sequence[SpecimenColumn], options: FileOptions) -> dict[str, Any]:
    """Return the sample's field `conditions`, with each specimen's test conditions, and any `transforms`.

    The field `at` is added later, by `with_service`.
    """
    transforms, names = stated_transforms(options), list(service_values(options))
    conditions: dict[str, Any] = {}
    for column in columns:
        index = ColumnIndex(0, [column.column])
        name = column.name if column.name in names else next(filter(index.matching, names), column.name)
        conditions[name] = column.labels() if transforms.get(name) == _AS_LEVELS else _read(column, name)
    applied = {
        name: transforms[name] for name in conditions if transforms.get(name, _AS_LEVELS) != _AS_LEVELS
    }
    return {"conditions": conditions} | ({"transforms": applied} if applied else {})


def _read(column: SpecimenColumn, name: str) -> list[float] | list[str]:
    """Return each specimen's test condition as a number, or as a label if the column has no number.

    Refuse a column that mixes numbers with text, or that has two different units of measurement.
    """
    numbers = column.numbers()
    is_text = np.isnan(numbers)
    if is_text.all():
        return column.labels()
    remedy = f"Correct it, or give `transform={name}={_AS_LEVELS}` to read every cell as the name of a level."
    if is_text.any():
        complaint = "is not a number, and other cells of this test condition are."
        raise column.refusal(int(is_text.argmax()), f"{complaint} {remedy}")
    values = column.read_values()
    if values.unit_codes is not None:
        units = [values.units[code] for code in values.unit_codes[column.positions].tolist()]
        first, *others = [unit for unit in dict.fromkeys(units) if unit] or [""]
        if odd := next((unit for unit in others if not same_unit(first, unit)), None):
            complaint = f"is not in {first}, as earlier cells of this test condition are."
            raise column.refusal(units.index(odd), f"{complaint} {remedy}")
    return list(numbers.tolist())


def with_service(sample: dict[str, Any], service: Mapping[str, str]) -> dict[str, Any]:
    """Return the sample with the field `at`: the value of each test condition at which the answer is wanted.

    Each text in `service` becomes a number or a level's name, to match the sample's own values of that
    condition. A sample that has none of these conditions is returned unchanged.
    """
    conditions = sample.get("conditions", {})
    at = {name: _like(conditions[name], text) for name, text in service.items() if name in conditions}
    return sample | {"at": at} if at else sample


def _like(tested: Sequence[float] | Sequence[str], text: str) -> float | str:
    """Convert a value of the option `at` to the type of the `tested` conditions: a number or a level's name.

    A level is returned as `tested` spells it. Text that matches no level, or is not a plain number, is
    returned unchanged, and is refused later when the request is checked.
    """
    if isinstance(tested[0], str):
        return next(
            (level for level in map(str, dict.fromkeys(tested)) if label_key(level) == label_key(text)), text
        )
    # A comma may part thousands or decimals, and a unit may not be the column's.
    number = None if "," in text else read_number(text, ".")
    return number.value if number and number.sign == EXACT and not number.unit else text
