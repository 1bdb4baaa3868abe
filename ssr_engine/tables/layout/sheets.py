"""Finds the table that holds both sides, or the file or the sheet of each."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ssr_engine.tables.errors import UnreadableFile, listed, quoted
from ssr_engine.tables.formats.grid import Grid
from ssr_engine.tables.layout.first_rows import Heading, Top
from ssr_engine.tables.layout.headers import (
    Header,
    guessed_header,
    guessed_headings,
    named_headers,
    no_header,
)
from ssr_engine.tables.names import folded
from ssr_engine.tables.options import SIDES, FileOptions, SideName


@dataclass
class Finder:
    options: FileOptions
    guesses: list[Heading] = field(default_factory=list)
    """The tables made out so far, for the account of a refusal."""

    def headers(
        self, files: Sequence[list[Grid]], sides: Sequence[SideName], *, one_side: bool
    ) -> list[Header]:
        """`one_side` lets a file do without a side that no option names."""
        options = self.options
        if len(files) == 2 or (len(sides) == 2 and (options.stress_sheet or options.strength_sheet)):
            if len(sides) < 2:
                raise UnreadableFile(
                    "Two files hold both sides. Leave out `known_stress` and `known_strength`."
                )
            return self._own_tables([files[0], files[-1]])
        tops = self._tops(files[0], options.sheet_of(sides[0]))
        if header := self._only(named_headers(tops, options, sides)):
            return [header]
        if len(sides) == 2 and len(tops) > 1 and tops[0].grid.sheet is not None:
            own = [self._own_sheet(files[0], side) for side in SIDES]
            if own[0] and own[1] and own[0].heading.grid is not own[1].heading.grid:
                return [own[0], own[1]]
        choices = [sides]
        if one_side and len(sides) == 2:
            choices += [
                [side] for side in SIDES[::-1] if not any(options.chosen(s) for s in SIDES if s != side)
            ]
        for wanted in choices[1:]:
            if header := self._only(named_headers(tops, options, wanted)):
                return [header]
        for wanted in choices[:2]:
            # A heading of any name may be that of the loads, so it is not taken for the strength's.
            header = self._guess(tops, wanted)
            if header and (wanted is sides or not header.heading.row or options.chosen(wanted[0])):
                return [header]
        raise self._refusal(tops, sides, one_side)

    def _own_tables(self, files: Sequence[list[Grid]]) -> list[Header]:
        headers, refusals = [], []
        for side, grids in zip(SIDES, files, strict=True):
            tops = self._tops(grids, self.options.sheet_of(side), side)
            if header := self._only(named_headers(tops, self.options, [side])) or self._guess(tops, [side]):
                headers.append(header)
                self.guesses.append(header.heading)
            else:
                refusals.append(f"In the table of the {side}: {self._refusal(tops, [side]).message}")
        if refusals:
            raise UnreadableFile(refusals[0])
        return headers

    def _own_sheet(self, grids: list[Grid], side: SideName) -> Header | None:
        """The one sheet with the side's column, or else the sheet with its name."""
        tops = self._tops(grids, None, side)
        titled = [top for top in tops if folded(top.grid.sheet or "") == side]
        found = named_headers(tops, self.options, [side])
        return self._only(found, f"{side}_sheet") or (self._guess(titled, [side]) if titled else None)

    def _tops(self, grids: list[Grid], sheet: str | None, owner: str = "") -> list[Top]:
        if grids and grids[0].sheet is None:
            if sheet and (not owner or sheet != self.options.sheet):
                raise UnreadableFile("This file is not a workbook. Leave out `sheet`.")
            chosen = grids
        else:
            chosen = [
                each
                for each in grids
                if (folded(each.sheet or "") == folded(sheet) if sheet else each.visible)
            ]
        if not chosen:
            titles = listed(quoted(grid.sheet) for grid in grids)
            raise UnreadableFile(f"Give `sheet` the name of one of the workbook's sheets: {titles}.")
        return [Top(grid, self.options.header_row or 0, owner) for grid in chosen]

    def _only(self, found: list[Header], option: str = "sheet") -> Header | None:
        if len(found) > 1:
            sheets = listed(quoted(header.heading.grid.sheet) for header in found)
            raise UnreadableFile(f"Several sheets have the columns: {sheets}. Choose one with `{option}`.")
        return found[0] if found else None

    def _guess(self, tops: list[Top], sides: Sequence[SideName]) -> Header | None:
        """Among several sheets, only a name shows which is meant."""
        guesses = guessed_headings(tops, sides, self.options)
        return guessed_header(guesses[0], self.options, sides) if len(guesses) == 1 else None

    def _refusal(self, tops: list[Top], sides: Sequence[SideName], one_side: bool = False) -> UnreadableFile:
        guesses = guessed_headings(tops, sides, self.options)
        self.guesses += guesses[:1]
        refusal = no_header(tops, guesses[0] if guesses else None, self.options, sides, one_side=one_side)
        if len(guesses) < 2:
            return refusal
        sheets = listed(quoted(guess.grid.sheet) for guess in guesses)
        return UnreadableFile(
            f"{refusal.message} The sheets are {sheets}: choose with `sheet`, or with `stress_sheet` and "
            "`strength_sheet`."
        )
