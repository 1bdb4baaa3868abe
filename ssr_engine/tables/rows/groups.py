"""Splits each side's rows by the columns of `group_by`, and pairs the sides' parts into groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ssr_engine.errors import TooLarge
from ssr_engine.interrupts import with_checkpoints
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.grid import cell_text
from ssr_engine.tables.layout.column_roles import shown_name
from ssr_engine.tables.notation.labels import label_key
from ssr_engine.tables.options import SideName
from ssr_engine.tables.rows import SelectedRows
from ssr_engine.tables.rows.labels import require_labels
from ssr_engine.tables.values.table import Table

_MOST_GROUPS = 10_000
_LONGEST_LABEL = 200


@dataclass(frozen=True)
class GroupRows:
    """One group's labels, and its rows on each side."""

    keys: dict[str, str]
    """Its label in each column of `group_by`."""
    positions: dict[SideName, Positions | None]
    """None if a side has no row for this group. A side that all groups share is not listed."""


@dataclass(frozen=True)
class _Parts:
    """One side's rows, by their labels' keys in those columns of `group_by` that the side has."""

    names: tuple[str, ...]
    rows: dict[tuple[str, ...], Positions]


def rows_by_group(selections: Sequence[SelectedRows]) -> list[GroupRows]:
    """Split the sides' rows by the columns of `group_by`, and return each group's labels and rows.

    The groups are in the file's order. Without `group_by` the list is empty. If a side lacks one of the
    columns, or leaves it empty, its rows are shared by all the labels of that column.
    """
    columns: dict[str, Column] = {}
    spellings: dict[tuple[str, str], str] = {}
    parts: dict[SideName, _Parts] = {}
    for selection in selections:
        table = selection.table
        for side, positions in selection.positions.items():
            named = table.roles.sides[side].named.get("group", {})
            columns |= {name: column for name, column in named.items() if name not in columns}
            filled = {
                name: column
                for name, column in named.items()
                if not table.labels(column).blank[positions].all()
            }
            if filled:
                parts[side] = _split(table, side, positions, filled, spellings)
    for name, column in columns.items():
        if not any(name in part.names for part in parts.values()):
            message = f"{column.capitalised} is empty. Fill it in, or leave it out of `group_by`."
            raise UnreadableFile(message, about=column)
    stated = selections[0].table.options.group_by
    order = sorted(columns, key=lambda name: stated.index(name) if name in stated else len(stated))
    return [
        GroupRows(
            {
                shown_name(name, columns[name]): spellings.get((name, keys.get(name, "")), "")
                for name in order
            },
            {
                side: part.rows.get(tuple(keys.get(name, "") for name in part.names))
                for side, part in parts.items()
            },
        )
        for keys in with_checkpoints(_joined(list(parts.values())))
    ]


def _split(
    table: Table,
    side: SideName,
    positions: Positions,
    columns: Mapping[str, Column],
    spellings: dict[tuple[str, str], str],
) -> _Parts:
    """Return one side's rows, split by their combination of labels in the grouping `columns`.

    Labels are compared by `label_key`. The first spelling of each label is added to `spellings`, under the
    column's name and the label's key. Refuse a row that has a value but no label.
    """
    missing = table.values(table.roles.sides[side]["value"]).missing
    for column in columns.values():
        blank = table.labels(column).blank[positions]
        require_labels(table, column, positions[blank & ~missing[positions]])
        positions = positions[~blank]
    combined, keys_by_column = np.zeros(len(positions), np.intp), []
    for name, column in columns.items():
        distinct, codes = table.labels(column).written
        present, rows = np.unique(codes[positions], return_inverse=True)
        _check_group_count(len(present) // 10)
        keys = [label_key(distinct[code]) for code in present.tolist()]
        for code, key in zip(present.tolist(), keys, strict=True):
            spellings.setdefault((name, key), cell_text(distinct[code])[:_LONGEST_LABEL])
        numbers = {key: number for number, key in enumerate(keys)}
        combined = combined * len(keys) + np.array([numbers[key] for key in keys], np.intp)[rows]
        combined = np.unique(combined, return_inverse=True)[1]
        keys_by_column.append((keys, rows))
    order = np.argsort(combined, kind="stable")
    starts = np.flatnonzero(np.diff(combined[order], prepend=-1))
    _check_group_count(len(starts))
    members = sorted(np.split(order, starts[1:]) if len(order) else [], key=lambda member: member[0])
    return _Parts(
        tuple(columns),
        {
            tuple(keys[rows[member[0]]] for keys, rows in keys_by_column): positions[member]
            for member in members
        },
    )


def _joined(parts: Sequence[_Parts]) -> list[dict[str, str]]:
    """Return each group's label keys by column name, from an outer join of the two sides' labels.

    The sides are joined on the grouping columns that both have. A combination of labels that only one side
    has is kept too. Refuse more groups than the limit.
    """
    keys = [[dict(zip(part.names, key, strict=True)) for key in part.rows] for part in parts]
    if len(parts) < 2:
        return keys[0] if parts else []
    # The side with more columns gives the order.
    first, second = keys if len(parts[0].names) >= len(parts[1].names) else keys[::-1]
    common = [name for name in parts[0].names if name in parts[1].names]
    partners: dict[tuple[str, ...], list[dict[str, str]]] = {}
    for labels in second:
        partners.setdefault(tuple(labels[name] for name in common), []).append(labels)
    joined, paired = [], set()
    for labels in first:
        paired.add(shared := tuple(labels[name] for name in common))
        joined += [labels | partner for partner in partners.get(shared, [{}])]
        _check_group_count(len(joined))
    joined += [labels for shared, alone in partners.items() if shared not in paired for labels in alone]
    _check_group_count(len(joined))
    return joined


def _check_group_count(count: int) -> None:
    """Refuse a table with more groups than the limit."""
    if count > _MOST_GROUPS:
        raise TooLarge(f"There are more than {_MOST_GROUPS:,} groups, which is the limit. Split the file.")
