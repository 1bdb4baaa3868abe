"""Finds the rows that hold statistics of the other rows, such as a mean, so that they are not read as data.

The evidence is that a row's number equals the statistic. A label only marks a row as one to examine.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.interrupts import checkpoint
from ssr_engine.tables.columns.cells import Positions, picked
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.errors import UnreadableFile, listed
from ssr_engine.tables.formats.grid import SUMS_UP
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.options import SideName
from ssr_engine.tables.rows.coincidence import Match, Moments, match_statistics
from ssr_engine.tables.rows.set_apart import LEAST_SPECIMENS, LONGEST_RUN, find_rows_apart
from ssr_engine.tables.values.table import Table

_MOST_RUNS = 2000

# The chances of a coincidence below which rows are left out, if a label sets them apart or if none does;
# and that below which they get a warning.
_CERTAIN_IF_LABELLED, _CERTAIN, _SUSPECT = 1e-3, 1e-6, 3e-3


@dataclass(frozen=True)
class _Candidate:
    """A run of rows whose numbers match statistics of other rows."""

    positions: tuple[int, ...]
    match: Match
    apart: bool
    labelled: bool
    """Apart by a label, which is surer than by a remark or an empty row."""
    named: bool
    """Every row is labelled with the name of a statistic."""
    at_end: bool

    @property
    def key(self) -> object:
        """This candidate's identity: its rows' positions, and the names of the statistics they match."""
        return self.positions, tuple(self.match.names)

    @property
    def explained(self) -> bool:
        """Whether every row equals some statistic."""
        return None not in self.match.names

    @property
    def certain(self) -> bool:
        """Whether it is beyond doubt that the rows, or some of them, are statistics."""
        match = self.match
        if self.named:
            return True
        if self.labelled:
            limit = (
                _CERTAIN_IF_LABELLED if match.main_count > 1 and self.at_end else _CERTAIN_IF_LABELLED / 10
            )
            return match.chance < limit or (match.finer and not match.rough)
        exact = self.explained and not match.rough and match.main_count > 1
        return exact and match.chance < (_CERTAIN_IF_LABELLED / 10 if match.finer else _CERTAIN)

    @property
    def suspect(self) -> bool:
        """Whether the rows' match with statistics is unlikely enough by chance to deserve a warning."""
        match = self.match
        # Inside a table, one of several rows may well lie near some statistic.
        if match.rough and match.main_count == 1 and not (self.explained or self.at_end):
            return False
        if self.labelled and (self.at_end or match.chance < 10 * _SUSPECT):
            return self.explained or match.chance < 10 * _SUSPECT
        limit = _SUSPECT / 30 if match.rough else _SUSPECT * (10 if self.apart and self.at_end else 1)
        striking = match.chance < limit or (match.finer and not match.rough)
        return striking and (self.explained or (match.main_count > 1 and match.chance < _SUSPECT / 30))

    @property
    def precedence(self) -> tuple[float, ...]:
        """A sort key that puts the candidates most surely statistics first.

        Certain candidates come first, then labelled ones with the longest run first, so that rows which are
        set apart together are judged together. Ties go to a run whose rows all match a statistic, and then to
        the least chance of a coincidence.
        """
        size = len(self.positions) * self.labelled
        return not self.certain, not self.labelled, -size, not self.explained, self.match.chance


def without_statistics(
    table: Table, sides: Mapping[SideName, Positions], ledger: Ledger
) -> dict[SideName, Positions]:
    """Return each side's rows without the rows that hold statistics of its specimens, such as their mean.

    A row that may or may not be a statistic is kept with a warning, or the table is refused. With
    `statistics=keep` all rows are returned, and with `statistics=skip` the doubtful rows are left out too.
    """
    if table.options.statistics == "keep":
        return dict(sides)
    searches = {side: _Search(table, side, positions) for side, positions in sides.items()}
    candidates = {side: list(search.candidates()) for side, search in searches.items()}
    kept = {}
    for side, search in searches.items():
        # The same rows being the same statistics of both sides would be two coincidences.
        others = [found for other in candidates if other != side for found in candidates[other]]
        support = {
            found.key: found.match.chance for found in others if found.explained and table.roles.is_wide
        }
        supported = [
            replace(found, match=replace(found.match, chance=found.match.chance * support.get(found.key, 1)))
            for found in candidates[side]
        ]
        left_out = search.rows_to_leave_out(supported, ledger)
        ledger.mark_rows(table.owner, "statistic", left_out)
        kept[side] = np.setdiff1d(sides[side], left_out, assume_unique=True) if left_out.size else sides[side]
    return kept


class _Search:
    """The search among one side's uncensored values for rows that are statistics of the other rows."""

    def __init__(self, table: Table, side: SideName, positions: Positions) -> None:
        self.table, self.side, self.column = table, side, table.roles.sides[side]["value"]
        values = table.values(self.column)
        sums = table.cells(self.column).texts_where(lambda text: text.startswith(SUMS_UP))
        self.formulas = positions[picked(sums, positions)]
        inexact = picked(np.isnan(values.numbers) | (values.signs != 0), positions)
        self.positions = positions[~inexact] if inexact.any() else positions
        self.values: Floats = picked(values.numbers, self.positions)
        self.apart = find_rows_apart(table, side, self.positions, self.values, self.formulas)

    def candidates(self) -> Iterator[_Candidate]:
        """Yield the runs of rows, at either end or set apart, that match statistics of the other rows."""
        n, values = len(self.values), self.values
        moments = Moments(values)
        for size in range(1, min(LONGEST_RUN, n - LEAST_SPECIMENS) + 1):
            for start, rest in ((n - size, values[: n - size]), (0, values[size:])):
                run = values[start : start + size]
                if match := match_statistics(run.tolist(), rest, *moments.without(run)):
                    yield self._candidate(start, size, match)
        matches = list(self._matches_set_apart())
        alike = Counter(tuple(match.names) for _, _, match in matches if match)
        tried = len({(start, size) for start, size, _ in matches})
        for start, size, match in matches:
            if match:
                # Of many runs inside a table, a few match by chance. Real statistics match again and again.
                inside = start not in (0, n - size)
                chance = match.chance * max(inside * tried / alike[tuple(match.names)], 1)
                yield self._candidate(start, size, replace(match, chance=chance))

    def _matches_set_apart(self) -> Iterator[tuple[int, int, Match | None]]:
        """Compare each short run of rows that stands apart with the statistics of other rows.

        Yield the run's start index, its length, and its `Match`, or None if it matches no statistic. A run is
        yielded up to three times: compared with the block of rows above it, with the block below it, and with
        all rows that do not stand apart.
        """
        n, values = len(self.values), self.values
        for apart in self.apart.by_label + self.apart.otherwise:
            edges = [0, *np.flatnonzero(np.diff(np.r_[False, apart, False])).tolist(), n]
            specimens = values[~apart]
            overall = Moments(specimens)
            for edge in range(1, min(len(edges) - 1, 2 * _MOST_RUNS), 2):
                checkpoint()
                before, start, stop, after = edges[edge - 1 : edge + 3]
                for rest in (values[before:start], values[stop:after], specimens):
                    if len(rest) < LEAST_SPECIMENS or stop - start > LONGEST_RUN:
                        continue
                    statistics = (overall if rest is specimens else Moments(rest)).without(rest[:0])
                    yield (
                        start,
                        stop - start,
                        match_statistics(values[start:stop].tolist(), rest, *statistics),
                    )

    def _candidate(self, start: int, size: int, match: Match) -> _Candidate:
        """Return the guess, with its evidence, that the `size` rows from index `start` are statistics."""
        rows, apart = slice(start, start + size), self.apart
        return _Candidate(
            positions=tuple(self.positions[rows].tolist()),
            match=match,
            apart=any(mask[rows].all() for mask in apart.by_label + apart.otherwise),
            labelled=any(mask[rows].all() for mask in apart.by_label),
            named=any(match.names) and all(row in apart.named for row in range(start, start + size)),
            at_end=start in (0, len(self.positions) - size),
        )

    def rows_to_leave_out(self, candidates: list[_Candidate], ledger: Ledger) -> Positions:
        """Return the positions of the rows that are statistics, and record a note that they were left out.

        They are the formulas that sum up the column, and the candidates that are certain and match a
        statistic in every row. Doubtful rows are kept with a warning, or the table is refused; with
        `statistics=skip` they are left out too.
        """
        table, options = self.table, self.table.options
        skip, end_is_stated = options.statistics == "skip", options.last_row is not None
        left_out, names = set(self.formulas.tolist()), list[str]()
        for found in sorted(candidates, key=lambda found: found.precedence):
            if left_out.intersection(found.positions) or not (found.certain or found.suspect):
                continue
            if skip or (found.certain and found.explained):
                left_out.update(found.positions)
                names += filter(None, found.match.names)
            elif found.certain and not end_is_stated:
                raise UnreadableFile(
                    f"{self._evidence(found)} {self._remedy(found.positions)}", about=self.column
                )
            else:
                message = (
                    f"{self._evidence(found)} It was read as a specimen. {self._remedy(found.positions)}"
                )
                ledger.warn("may_be_statistics", message, side=self.side, about=self.column)
        labelled = {
            row: column for row, column in self._named_like_statistics().items() if row not in left_out
        }
        if skip:
            left_out.update(labelled)
        elif labelled and not end_is_stated:
            row, column = next(iter(labelled.items()))
            message = f"{table.cell_ref(column, row)} suggests a summary, not a specimen."
            raise UnreadableFile(f"{message} {self._remedy(tuple(labelled))}", about=column)
        positions = np.array(sorted(left_out), np.intp)
        if left_out:
            rows = f"row{'s' * (len(left_out) > 1)} {listed(map(str, table.row_numbers[positions]))}"
            what = f": {listed(dict.fromkeys(names))}" if names else ""
            message = (
                f"Statistics of the {self.side} were left out, at {rows}{what}. `statistics=keep` reads them "
                "as specimens."
            )
            ledger.note("statistics_left_out", message, side=self.side, about=self.column)
        return positions

    def _named_like_statistics(self) -> dict[int, Column]:
        """Return the rows whose label or place suggests a statistic, each mapped to the column that does so.

        They are the rows near the top or the bottom that are labelled with a statistic's name, and the few
        last rows below a formula that sums up the column.
        """
        n, named = len(self.positions), self.apart.named
        top = next((row for row in range(n) if row not in named), n)
        rows = {
            int(self.positions[row]): column
            for row, column in sorted(named.items())
            if row < top or row >= n - LONGEST_RUN
        }
        if (
            self.formulas.size
            and len(below := self.positions[self.positions > self.formulas[-1]]) <= LONGEST_RUN
        ):
            rows |= dict.fromkeys(below.tolist() if len(below) < n else [], self.column)
        return rows

    def _evidence(self, found: _Candidate) -> str:
        """Return a sentence that says which cell equals which statistic."""
        row, name = next(
            (row, name) for row, name in zip(found.positions, found.match.names, strict=True) if name
        )
        beside = "" if found.explained else ", and the rows beside it may be statistics too"
        return (
            f"{self.table.cell_ref(self.column, row)} equals the {name} of the {self.side}'s other "
            f"values{beside}."
        )

    def _remedy(self, rows: tuple[int, ...]) -> str:
        """Return a sentence with the options that leave these rows out or keep them."""
        numbers = self.table.row_numbers
        last = rows[-1] == len(numbers) - 1 and rows[-1] - rows[0] < len(rows)
        ending = f" or `last_row={numbers[rows[0]] - 1}`" if last and self.table.roles.is_wide else ""
        return f"Leave such rows out with `statistics=skip`{ending}, or keep them with `statistics=keep`."
