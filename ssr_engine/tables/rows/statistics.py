"""Finds the rows that are statistics of the others, by their numbers. A label only sets a row apart."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.tables.errors import listed
from ssr_engine.tables.formats.grid import SUMS_UP
from ssr_engine.tables.layout.columns import Column
from ssr_engine.tables.options import SIDES, FileOptions, SideName
from ssr_engine.tables.rows.coincidence import Match, Moments, match
from ssr_engine.tables.rows.set_apart import LEAST_UNITS, rows_apart
from ssr_engine.tables.values.cells import Positions, picked
from ssr_engine.tables.values.table import Table

_LONGEST_BLOCK = 12

# The chances of a coincidence below which rows are left out, if a label sets them apart or if none does;
# and that below which they are doubted.
_PLAIN_IF_LABELLED, _PLAIN, _DOUBTFUL = 1e-3, 1e-6, 3e-3


@dataclass(frozen=True)
class _Block:
    at: tuple[int, ...]
    match: Match
    apart: bool
    labelled: bool
    """Apart by a label, which is surer than by a remark or an empty row."""
    named: bool
    at_end: bool

    @property
    def key(self) -> object:
        return self.at, tuple(self.match.names)

    @property
    def whole(self) -> bool:
        return None not in self.match.names

    @property
    def plain(self) -> bool:
        """If the block is not `whole`, that some of it is statistics."""
        found = self.match
        if self.named:
            return True
        if self.labelled:
            limit = _PLAIN_IF_LABELLED if found.telling > 1 and self.at_end else _PLAIN_IF_LABELLED / 10
            return found.chance < limit or (found.finer and not found.rough)
        exact = self.whole and not found.rough and found.telling > 1
        return exact and found.chance < (_PLAIN_IF_LABELLED / 10 if found.finer else _PLAIN)

    @property
    def doubtful(self) -> bool:
        found = self.match
        if self.labelled and (self.at_end or found.chance < 10 * _DOUBTFUL):
            return self.whole or found.chance < 10 * _DOUBTFUL
        limit = _DOUBTFUL / 30 if found.rough else _DOUBTFUL * (10 if self.apart and self.at_end else 1)
        striking = found.chance < limit or (found.finer and not found.rough)
        return striking and (self.whole or (found.telling > 1 and found.chance < _DOUBTFUL / 30))

    @property
    def precedence(self) -> tuple[float, ...]:
        """Rows that are set apart together are judged together."""
        return (
            not self.plain,
            not self.labelled,
            -len(self.at) * self.labelled,
            not self.whole,
            self.match.chance,
        )


def without_statistics(
    table: Table, sides: Mapping[SideName, Positions], options: FileOptions
) -> dict[SideName, Positions]:
    if options.statistics == "keep":
        return dict(sides)
    with np.errstate(all="ignore"):
        looks = {side: _Look(table, side, positions) for side, positions in sides.items()}
        blocks = {side: list(look.blocks()) for side, look in looks.items()}
    if table.roles.shared and len(looks) == 2:
        # The same rows being the same statistics of both sides would be two coincidences.
        for side, other in (SIDES, SIDES[::-1]):
            chances = {block.key: block.match.chance for block in blocks[other] if block.whole}
            looks[side].support = chances
    kept = {}
    for side, look in looks.items():
        left_out = look.settle(blocks[side], options)
        table.take_as("statistic", left_out)
        kept[side] = np.setdiff1d(sides[side], left_out, assume_unique=True) if left_out.size else sides[side]
    return kept


class _Look:
    """One side's numbers, with the rows that something sets apart."""

    def __init__(self, table: Table, side: SideName, positions: Positions) -> None:
        self.table, self.side = table, side
        roles = table.roles.sides[side]
        self.column = roles["value"]
        cells = table.cells(self.column)
        values, signs = cells.numbers(table.decimal)
        self.formulas = positions[picked(cells.texts(lambda text: text.startswith(SUMS_UP)), positions)]
        missing = np.isnan(values) | (signs != 0)
        self.at = positions[~missing[positions]] if missing.any() else positions
        self.values: Floats = values if len(self.at) == len(values) else values[self.at]
        self.support: dict[object, float] = {}
        found = rows_apart(table, side, self.at, self.values, self.formulas)
        self.apart, self.labelled, self.named = found.labelled + found.otherwise, found.labelled, found.named

    def blocks(self) -> Iterator[_Block]:
        n, values = len(self.values), self.values
        moments = Moments(values)
        for size in range(1, min(_LONGEST_BLOCK, n - LEAST_UNITS) + 1):
            for start, rest in ((n - size, values[: n - size]), (0, values[size:])):
                block = values[start : start + size]
                if found := match(block.tolist(), rest, *moments.without(block)):
                    yield self._block(start, size, found)
        for apart in self.apart:
            edges = np.flatnonzero(np.diff(np.r_[False, apart, False])).tolist()
            bounds, units = [0, *edges, n], values[~apart]
            overall = Moments(units)
            for run in range(1, min(len(bounds) - 1, 4000), 2):
                before, start, stop, after = bounds[run - 1 : run + 3]
                if stop - start > _LONGEST_BLOCK:
                    continue
                for rest in (values[before:start], values[stop:after], units):
                    if len(rest) < LEAST_UNITS:
                        continue
                    spread = (overall if rest is units else Moments(rest)).without(rest[:0])
                    if found := match(values[start:stop].tolist(), rest, *spread):
                        yield self._block(start, stop - start, found)

    def _block(self, start: int, size: int, found: Match) -> _Block:
        own = range(start, start + size)
        return _Block(
            at=tuple(self.at[start : start + size].tolist()),
            match=found,
            apart=any(apart[start : start + size].all() for apart in self.apart),
            labelled=any(mask[start : start + size].all() for mask in self.labelled),
            named=any(at in self.named and name for at, name in zip(own, found.names, strict=True))
            and all(at in self.named for at in own),
            at_end=start in (0, len(self.at) - size),
        )

    def settle(self, blocks: list[_Block], options: FileOptions) -> Positions:
        """The rows to leave out. Those in doubt are kept with a warning, or refused."""
        blocks = [
            replace(each, match=replace(each.match, chance=each.match.chance * self.support.get(each.key, 1)))
            for each in blocks
        ]
        skip, ended = options.statistics == "skip", options.last_row is not None
        left_out = set(self.formulas.tolist())
        names: list[str] = []
        for block in sorted(blocks, key=lambda each: each.precedence):
            if left_out.intersection(block.at) or not (block.plain or block.doubtful):
                continue
            if skip or (block.plain and block.whole):
                left_out.update(block.at)
                names += filter(None, block.match.names)
            elif block.plain and not ended:
                raise self.table.refusal(f"{self._likeness(block)} {self._remedy(block.at)}", self.column)
            elif not any(
                self.side in each.message and each.code == "may_be_statistics" for each in self.table.warnings
            ):
                message = f"{self._likeness(block)} It was read as a unit. {self._remedy(block.at)}"
                self.table.warn("may_be_statistics", message, serious=True, about=self.column)
        doubted = self._only_by_label(left_out)
        if skip:
            left_out.update(doubted)
        elif doubted and not ended:
            at, column = next(iter(doubted.items()))
            message = (
                f"{self.table.found(column, at)} suggests a summary, not a unit. "
                f"{self._remedy(tuple(doubted))}"
            )
            raise self.table.refusal(message, column)
        positions = np.array(sorted(left_out), np.intp)
        if left_out:
            rows = listed(map(str, self.table.rows[positions]))
            what = f": {listed(dict.fromkeys(names))}" if names else ""
            message = (
                f"Statistics of the {self.side} were left out, at row{'s' * (len(left_out) > 1)} "
                f"{rows}{what}."
            )
            self.table.warn(
                "statistics_left_out", f"{message} `statistics=keep` reads them as units.", serious=False
            )
        return positions

    def _only_by_label(self, left_out: set[int]) -> dict[int, Column]:
        """Rows near an end that bear a statistic's name, and rows below a formula that sums up."""
        n = len(self.at)
        top = next((at for at in range(n) if at not in self.named), n)
        doubted = {
            int(self.at[at]): column
            for at, column in sorted(self.named.items())
            if at < top or at >= n - _LONGEST_BLOCK
        }
        if self.formulas.size and len(below := self.at[self.at > self.formulas[-1]]) <= _LONGEST_BLOCK:
            doubted |= dict.fromkeys(below.tolist() if len(below) < n else [], self.column)
        return {at: column for at, column in doubted.items() if at not in left_out}

    def _likeness(self, block: _Block) -> str:
        at, name = next((at, name) for at, name in zip(block.at, block.match.names, strict=True) if name)
        beside = "" if block.whole else ", and the rows beside it may be statistics too"
        return (
            f"{self.table.found(self.column, at)} equals the {name} of the {self.side}'s other "
            f"values{beside}."
        )

    def _remedy(self, at: tuple[int, ...]) -> str:
        last = at[-1] == len(self.table.rows) - 1 and at[-1] - at[0] < len(at)
        ending = f" or `last_row={self.table.rows[at[0]] - 1}`" if last and self.table.roles.shared else ""
        return f"Leave such rows out with `statistics=skip`{ending}, or keep them with `statistics=keep`."
