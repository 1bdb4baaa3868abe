"""Sorts a sample by its column of times, and marks the sample as being in time order."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.options import FileOptions
from ssr_engine.tables.roles.specimen_column import SpecimenColumn

# Fewer steps than this, all one way, do not show that values were sorted.
_FEWEST_STEPS = 6


def in_time_order(column: SpecimenColumn, values: Floats) -> Positions | None:
    """Return the indices that sort the specimens by time, or None if the times already rise strictly.

    Specimens with the same time keep the order of their rows, which is usually the order of logging; it is
    reversed if the table has its latest row first. If specimens with the same time appear sorted by value,
    they are shuffled with a fixed seed, so that the sorting is not taken for a drift.
    """
    times = column.times().values
    if (times[1:] > times[:-1]).all():
        return None
    steps = times[1:] - times[:-1]
    # A table may have its latest row first.
    rows = np.arange(len(times))[:: -1 if (steps <= 0).all() and steps.any() else 1]
    order = rows[np.argsort(times[rows], kind="stable")]
    moves = np.diff(values[order])[np.diff(times[order]) == 0]
    rises, falls = int((moves > 0).sum()), int((moves < 0).sum())
    if rises + falls < _FEWEST_STEPS or 10 * min(rises, falls) > rises + falls:
        return order
    rows = order[np.random.default_rng(0).permutation(len(order))]
    return rows[np.argsort(times[rows], kind="stable")]


def sample_fields(columns: Sequence[SpecimenColumn], options: FileOptions) -> dict[str, Any]:
    """Return `{"order": "time"}` to add to the sample, or an empty dict if all its times are equal."""
    times = columns[0].times().values
    return {"order": "time"} if times.min() < times.max() else {}
