"""Reads which of a side's units are censored, from the marks on its values and from its columns of flags."""

import numpy as np

from ssr_engine.arrays import Mask
from ssr_engine.tables.errors import UnreadableFile, printable
from ssr_engine.tables.layout.columns import Column
from ssr_engine.tables.notation import censoring as marks
from ssr_engine.tables.notation.numbers import ABOVE, BELOW, EXACT, SIGNS
from ssr_engine.tables.options import FileOptions, SideName
from ssr_engine.tables.values.cells import Positions, Signs, picked
from ssr_engine.tables.values.refusals import formula_fault
from ssr_engine.tables.values.table import Table

_UNKNOWN = 2


class Flags:
    def __init__(self, table: Table, side: SideName, positions: Positions, options: FileOptions) -> None:
        self.table, self.side = table, side
        self.roles = table.roles.sides[side]
        cells = table.cells(self.roles["value"])
        self.values, self._marked = cells.numbers(table.decimal)
        self._turned = options.left_censored in (side, "both")
        self._settled = options.left_censored is not None
        self._positions = positions
        self._stated = set(map(marks.word, options.censored_mark))
        self._columns = {
            role: self._meanings(role, self.roles[role])
            for role in ("censored", "status")
            if role in self.roles
        }

    def _meanings(self, role: str, column: Column) -> Signs:
        cells = self.table.labels(column)
        own = self._positions[~np.isnan(self.values[self._positions])]
        words = {marks.word(cell) or marks.EMPTY for cell in cells.among(own)}
        everywhere = {marks.word(cell) or marks.EMPTY for cell in cells.coded[0]}
        censored = (
            self.table.marks.get(column) or (self._stated & everywhere) or self._by_place(role, words, own)
        )
        signs = cells.each(
            lambda cell: _UNKNOWN if (s := marks.sign_of(role, cell, censored)) is None else s, np.int8
        )
        # Where a column only ever ticks the censored units, an empty cell is a failure.
        if role == "censored" and not (signs[own] == EXACT).any():
            signs[cells.blank] = EXACT
        return signs

    def _by_place(self, role: str, words: set[str], own: Positions) -> set[str]:
        """Of two words in any language, one that stands on the tied largest values alone marks run-outs."""
        unknown = {word for word in words if marks.sign_of(role, word) is None}
        if len(words) != 2 or not unknown or any(map(marks.is_formula, words)):
            return set()
        cells, values = self.table.labels(self.roles[role]), self.values[own]
        for word in sorted(unknown - {marks.EMPTY}):
            rows = cells.each(lambda cell, word=word: marks.word(cell) == word, bool)[own]  # type: ignore[misc]
            [other] = words - {word}
            tied = rows.sum() > 1 or "count" in self.roles
            if tied and (values[rows] == values.max()).all() and marks.sign_of(role, other) in (None, EXACT):
                if word.isdecimal() or (values[~rows] == values.max()).all():
                    continue
                self.table.marks[self.roles[role]] = {word}
                message = (
                    f"{self.table.found(self.roles[role], own[rows][0])} stands only on the largest values, "
                    "so it was taken to mark censored units. `censored_mark` names another mark."
                )
                self.table.warn("role_inferred", message, serious=False)
                return {word}
        return set()

    def signs(self, at: Positions) -> Signs:
        signs = picked(self._marked, at).copy()
        said = signs != EXACT
        for role, meanings in self._columns.items():
            column, own = self.roles[role], meanings[at]
            silent = self.table.labels(column).blank[at] & ((own == EXACT) | (self._marked[at] != EXACT))
            if (unknown := (own == _UNKNOWN) & ~silent).any():
                raise self._not_understood(role, at[unknown.argmax()])
            # A flag beside <0.5 says only that the value is not exact.
            own = np.where((signs == BELOW) & (own == ABOVE), BELOW, own)
            if (clash := said & ~silent & (own != signs)).any():
                raise self.table.refusal(
                    f"{self.table.found(column, at[clash.argmax()])} contradicts the row's other mark of "
                    f"censoring. This column takes {marks.SPELLINGS[role]}. Correct one, or pass over it "
                    "with `ignore`.",
                    column,
                )
            signs, said = np.where(silent, signs, own).astype(np.int8), said | ~silent
        if self._turned:
            signs[(signs == ABOVE) & ~self._signed(at)] = BELOW
        return signs

    def _signed(self, at: Positions) -> Mask:
        """The rows whose > leaves no doubt of the direction."""
        signed = np.zeros(len(at), bool)
        for role in ("value", *self._columns):
            signed |= self.table.labels(self.roles[role]).texts_at(at, lambda text: text[0] in SIGNS)
        return signed

    def doubt_direction(self, at: Positions, signs: Signs) -> str | None:
        """A warning, where flags that were read as right-censored stand only on the smallest values."""
        flagged = signs == ABOVE
        if self._settled or not flagged.any() or not (signs == EXACT).any():
            return None
        values, exact = self.values[at][flagged], self.values[at][signs == EXACT]
        if values.max() > exact.min() or values.min() == exact.max() or self._signed(at[flagged]).all():
            return None
        column = next((self.roles[role] for role in self._columns), self.roles["value"])
        self.table.doubted.add(column)
        return (
            f"Every value of the {self.side} that {column} flags is below all the others. They were read as "
            "units that outlasted their values. If they lay below a limit, give "
            f"`left_censored={self.side}`; if they were withdrawn early, `left_censored=none`."
        )

    def _not_understood(self, role: str, at: np.intp) -> UnreadableFile:
        found = self.table.found(self.roles[role], at)
        if marks.is_formula(found.cell):
            return self.table.refusal(formula_fault(found), found.column)
        mark = printable(found.cell) or marks.EMPTY
        return self.table.refusal(
            f"{found} does not say whether the unit failed. Write {marks.SPELLINGS[role]}; or name the text "
            f"that marks censored units with `censored_mark`, as in `censored_mark={mark}` if this is it. "
            "If the column says nothing of failure, pass over it with `ignore`.",
            found.column,
        )
