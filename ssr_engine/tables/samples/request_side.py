"""Makes one side of a request from its specimens."""

from dataclasses import replace
from typing import Any

import numpy as np

from ssr_engine.arrays import Mask, whole_numbers
from ssr_engine.errors import TooLarge
from ssr_engine.schemas.base import MOST_SPECIMENS
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.roles import ROLES, Role
from ssr_engine.tables.samples.designs import Arranged, RankedSpecimens, arrange
from ssr_engine.tables.samples.specimens import Specimens
from ssr_engine.tables.values.numbers import counts

UNRANKED = {"srs": ("rank", "cycle"), "records": ("cycle",)}
"""The roles that a design has no use for.

Under it, a rank may be that in the whole sample, or a cycle a load's.
"""


def with_roles_applied(specimens: Specimens) -> Specimens:
    """Return the specimens reordered as their columns require, such as in time order by a column of times.

    Only a simple random sample is reordered. The specimens of any other design are returned unchanged.
    """
    for role in ROLES.values():
        for column in specimens.columns_of(role.name) if role.reorder and _is_simple(specimens) else ():
            assert role.reorder
            if (order := role.reorder(column, specimens.entries.low)) is not None:
                specimens = replace(specimens, entries=specimens.entries[order])
    return specimens


def request_side(specimens: Specimens, most_values: int, ledger: Ledger) -> Arranged:
    """Return the specimens as the `stress` or `strength` of a request, arranged in their sampling design.

    A value with a whole count of k is listed k times. Counts are instead kept as counts, in the side's
    `ranges`, if the side has ranges or fractional counts, if it has a column of times, or if the repeats
    would exceed `most_values`. Refuse a side that is empty or too large.
    """
    entries, side = specimens.entries, specimens.side
    if not entries.counts.any():
        raise UnreadableFile(f"The {side} has no value in the rows that were chosen. Choose more rows.")
    carried = [role for role in ROLES.values() if role.sample_fields and specimens.columns_of(role.name)]
    needed = next((role for role in carried if role.needs_simple_sample), None)
    can_count = _is_simple(specimens) and not needed
    size, limit = float(entries.counts.sum()), MOST_SPECIMENS if can_count else most_values
    if len(entries) > most_values or size > limit:
        limit = most_values if len(entries) > most_values else limit
        raise TooLarge(f"The {side} has more than {limit:,} values, which is the limit. Send fewer.")
    each_once = "count" not in specimens.columns and "survivors_count" not in specimens.columns
    ranged = (entries.low != entries.high) & np.isfinite(entries.high)
    if not each_once:
        ranged = (ranged & (entries.counts > 0)) | (entries.counts % 1 != 0)
    if ranged.any() and not can_count:
        raise _needs_plain_sample(specimens, int(ranged.argmax()), needed)
    if can_count and any(role.reorder for role in carried) and (entries.counts > 1).any():
        # Copies of a value would be taken for neighbours that resemble each other.
        ranged = entries.counts > 0
    if ranged.any() or size > most_values:
        arranged = _with_ranges(specimens, ranged | (entries.counts > 1))
        return _with_fields(arranged, carried, specimens, entries.positions)
    indices = whole_numbers(0, len(entries))
    if not each_once:
        indices = indices.repeat(entries.counts.astype(np.intp))
        entries = entries[indices]
    ranks, cycles = None, None
    if "rank" in (given := _ranking_roles(specimens)):
        ranks = counts(specimens.table, specimens.columns["rank"], entries.positions, "rank", 1, whole=True)
    if "cycle" in given:
        cycles = specimens.columns_of("cycle", entries.positions)[0].labels()
    ranked = RankedSpecimens(
        specimens,
        indices,
        entries.low,
        np.isinf(entries.high),
        None if ranks is None else ranks.astype(int).tolist(),
        entries.positions.tolist() if specimens.table.roles.matrix else cycles,
    )
    arranged = arrange(ranked, ledger)
    if arranged.sample["design"] != "srs":
        if needed:
            kind = "records" if arranged.sample["design"] == "records" else "ranked sets"
            raise UnreadableFile(
                f"The {side} has {kind}, which cannot have {needed.words}. Leave out `{needed.option}`."
            )
        return arranged
    return _with_fields(arranged, carried, specimens, entries.positions)


def _with_fields(
    arranged: Arranged, roles: list[Role], specimens: Specimens, positions: Positions
) -> Arranged:
    """Return the simple random sample with fields such as `lots`, `order` or `conditions` added.

    Each of `roles` builds its fields from its columns' cells in the rows at `positions`.
    """
    for role in roles:
        assert role.sample_fields
        fields = role.sample_fields(specimens.columns_of(role.name, positions), specimens.table.options)
        arranged = replace(arranged, sample=arranged.sample | fields)
    return arranged


def _ranking_roles(specimens: Specimens) -> list[str]:
    """Return which of the roles `rank` and `cycle` have a non-empty column that the stated design can use."""
    unranked = UNRANKED.get(specimens.table.options.design or "", ())
    return [role for role in ("rank", "cycle") if role not in unranked and specimens.columns_of(role)]


def _is_simple(specimens: Specimens) -> bool:
    """Return whether the side is a simple random sample."""
    options = specimens.table.options
    return options.design in (None, "srs") and not options.set_size and not _ranking_roles(specimens)


def _needs_plain_sample(specimens: Specimens, entry: int, role: Role | None) -> UnreadableFile:
    """Return the refusal for a range or a fractional count beside ranked sets or lots."""
    fraction = specimens.entries.counts[entry] % 1 != 0
    what = "has a fractional count" if fraction else "is known only to lie below a limit or in a range"
    remedy = f"`{role.option}`" if role else "the `design` and the ranks"
    return UnreadableFile(
        f"{specimens.place(entry)} {what}. That needs a simple random sample with no "
        f"{role.words if role else 'ranks'}. Leave out {remedy}."
    )


def _with_ranges(specimens: Specimens, ranged: Mask) -> Arranged:
    """Return the specimens as a simple random sample that has both single `values` and counted `ranges`.

    Each entry that the mask `ranged` selects goes into `ranges`, with its ends and its count. The other
    entries go into `values` if their count is 1.
    """
    entries = specimens.entries
    single, several = np.flatnonzero(~ranged & (entries.counts == 1)), np.flatnonzero(ranged)
    side: dict[str, Any] = {"design": "srs", "values": entries.low[single].tolist()}
    if (censored := np.isinf(entries.high[single])).any():
        side["censored"] = censored.tolist()
    rows = zip(
        *(array[several].tolist() for array in (entries.low, entries.high, entries.counts)), strict=True
    )
    side["ranges"] = [
        {name: end for name, end in (("low", low), ("high", high)) if abs(end) != np.inf}
        | {"count": count if count % 1 else int(count)}
        for low, high, count in rows
    ]
    return Arranged(side, single, ranges=several)
