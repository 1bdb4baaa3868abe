"""Reads which of a side's specimens are censored, from marks on its values and from its flags."""

import numpy as np

from ssr_engine.arrays import Mask
from ssr_engine.tables.columns.cells import Positions, picked
from ssr_engine.tables.columns.column import Column
from ssr_engine.tables.columns.values import Signs
from ssr_engine.tables.errors import UnreadableFile, printable
from ssr_engine.tables.formats.grid import Cell, cell_text
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.notation.censoring import EMPTY, SPELLINGS, cell_word, flag_sign, is_unsaved_formula
from ssr_engine.tables.notation.numbers import ABOVE, BELOW, EXACT, SIGNS
from ssr_engine.tables.options import SideName
from ssr_engine.tables.values.numbers import unsaved_formula_message
from ssr_engine.tables.values.table import Table

_UNKNOWN = 2


def flag_word(cell: Cell) -> str:
    """Return a flag's text as the option `censored_mark` names it: in lower case, or `empty` if blank."""
    return cell_word(cell) or EMPTY


class Flags:
    """The censoring of one side's rows, from marks on the values, such as `>300`, and columns of flags.

    The columns are interpreted once, and all the side's groups of rows share the result.
    """

    def __init__(self, table: Table, side: SideName, positions: Positions, ledger: Ledger) -> None:
        self._table, self._side, self._columns = table, side, table.roles.sides[side]
        self._values = table.values(self._columns["value"])
        self._roles = [role for role in ("censored", "status") if role in self._columns]
        with_value = positions[~np.isnan(self._values.numbers[positions])] if self._roles else positions
        self._meanings = {role: self._column_signs(role, with_value, ledger) for role in self._roles}

    def signs(self, positions: Positions) -> Signs:
        """Return `EXACT`, `ABOVE` (right-censored) or `BELOW` (left-censored) for the rows at `positions`.

        Marks on the values are combined with the columns of flags. If the option `left_censored` covers this
        side, a censored row is `BELOW` unless it is written with a >. Refuse a flag that is unknown or
        contradicted.
        """
        table, marked = self._table, picked(self._values.signs, positions)
        signs, stated = marked.copy(), marked != EXACT
        for role, meanings in self._meanings.items():
            column, flagged = self._columns[role], meanings[positions]
            silent = table.labels(column).blank[positions] & ((flagged == EXACT) | (marked != EXACT))
            if (unknown := (flagged == _UNKNOWN) & ~silent).any():
                raise self._unknown_flag(role, positions[unknown.argmax()])
            # A flag beside <0.5 says only that the value is not exact.
            flagged = np.where((signs == BELOW) & (flagged == ABOVE), BELOW, flagged)
            if (clash := stated & ~silent & (flagged != signs)).any():
                raise UnreadableFile(
                    f"{table.cell_ref(column, positions[clash.argmax()])} contradicts the row's other mark "
                    f"of censoring. This column takes {SPELLINGS[role]}. Correct one, or leave the column "
                    "out with `ignore`.",
                    about=column,
                )
            signs, stated = np.where(silent, signs, flagged).astype(np.int8), stated | ~silent
        if table.options.left_censored in (self._side, "both"):
            flagged_rows = np.flatnonzero(signs == ABOVE)
            signs[flagged_rows[~self.written_as_limits(positions[flagged_rows])]] = BELOW
        return signs

    def written_as_limits(self, positions: Positions) -> Mask:
        """Return a mask of the rows at `positions` whose value or flag begins with a sign such as < or >.

        Such a sign leaves no doubt of the direction of censoring.
        """
        written = np.zeros(len(positions), bool)
        for role in ("value", *self._roles):
            cells = self._table.labels(self._columns[role])
            if cells.plain is None:
                written |= np.array([cell_text(cell)[:1] in SIGNS for cell in cells.at(positions)], bool)
        return written

    def warn_if_on_smallest(self, positions: Positions, signs: Signs, ledger: Ledger) -> None:
        """Warn if no right-censored value exceeds any exact value, which suggests left censoring instead.

        There is no warning if the option `left_censored` is given, if the censored values are all written
        with a >, or if all the values are equal.
        """
        flagged, options = signs == ABOVE, self._table.options
        if options.left_censored is not None or not flagged.any() or not (signs == EXACT).any():
            return
        values = self._values.numbers[positions]
        values = np.abs(values) if options.magnitudes else values
        censored, exact = values[flagged], values[signs == EXACT]
        if (
            censored.max() > exact.min()
            or censored.min() == exact.max()
            or self.written_as_limits(positions[flagged]).all()
        ):
            return
        column = self._columns[next(iter(self._roles), "value")]
        message = (
            f"Every value of the {self._side} that {column} flags is below all the others. They were read as "
            "specimens that outlasted their values. If they lay below a limit, give "
            f"`left_censored={self._side}`; if they were withdrawn early, `left_censored=none`."
        )
        ledger.warn("flags_on_smallest", message, side=self._side, about=column)

    def _column_signs(self, role: str, with_value: Positions, ledger: Ledger) -> Signs:
        """Return `EXACT`, `ABOVE`, `BELOW` or `_UNKNOWN` for every row of the column of flags with this role.

        `with_value` holds the positions of the side's rows that have a number. Those rows are used to infer
        what an unfamiliar word or an empty cell means.
        """
        table, column = self._table, self._columns[role]
        cells = table.labels(column)
        stated = set(map(cell_word, table.options.censored_mark)) & set(map(flag_word, cells.distinct[0]))
        words = (
            stated
            or table.roles.censoring_words.get(column)
            or self._word_on_largest(role, with_value, ledger)
        )

        def meaning(cell: Cell) -> int:
            sign = flag_sign(role, cell, words)
            return _UNKNOWN if sign is None else sign

        signs = cells.apply(meaning, np.int8)
        # Where a column only ever ticks the censored specimens, an empty cell is a failure.
        if role == "censored" and not (signs[with_value] == EXACT).any():
            signs[cells.blank] = EXACT
        return signs

    def _word_on_largest(self, role: str, with_value: Positions, ledger: Ledger) -> set[str]:
        """Infer which unfamiliar word in a column of flags marks censoring, and return it in a set.

        The column must hold just two words, and this one must appear only on the largest value, for more than
        one specimen. In any language, such a word marks the specimens at which the test was stopped. The
        inference is noted in `ledger`. Return an empty set if there is no such word.
        """
        table, column = self._table, self._columns[role]
        cells, values = table.labels(column), self._values.numbers[with_value]
        words = set(map(flag_word, cells.among(with_value)))
        if len(words) != 2 or any(map(is_unsaved_formula, words)):
            return set()
        weights = (
            table.values(self._columns["count"]).numbers[with_value]
            if "count" in self._columns
            else np.ones(len(values))
        )
        values = np.abs(values) if table.options.magnitudes else values
        for word, other in (sorted(words), sorted(words, reverse=True)):
            if flag_sign(role, word) is not None or word == EMPTY or word.isdecimal():
                continue
            rows = cells.apply(lambda cell, word=word: cell_word(cell) == word, bool)[with_value]  # type: ignore[misc]
            largest = values == values.max()
            on_largest = weights[rows].sum() > 1 and largest[rows].all() and not largest[~rows].all()
            if on_largest and flag_sign(role, other) in (None, EXACT):
                message = (
                    f"{table.cell_ref(column, with_value[rows][0])} stands only on the largest values, so it "
                    "was taken to mark censored specimens. `censored_mark` names another mark."
                )
                ledger.note("role_inferred", message, side=self._side, about=column)
                return {word}
        return set()

    def _unknown_flag(self, role: str, position: np.intp) -> UnreadableFile:
        """Return the refusal for a flag that is not understood."""
        column: Column = self._columns[role]
        cell = self._table.cell_ref(column, position)
        if is_unsaved_formula(cell.cell):
            return UnreadableFile(unsaved_formula_message(cell), about=column)
        return UnreadableFile(
            f"{cell} does not say whether the specimen failed. Write {SPELLINGS[role]}; or name the text "
            "that marks censored specimens with `censored_mark`, as in "
            f"`censored_mark={printable(cell.cell) or EMPTY}` if this is it. If the column says nothing of "
            "failure, leave it out with `ignore`.",
            about=column,
        )
