"""Guesses from an unused column's content which role it may have for one side, such as flags or counts.

A guess, or `Clue`, is certain only where no other interpretation is possible, or where adopting it is the
cautious choice. Numbers that merely resemble the values are a clue only in a table with hardly any other
measurements. A table with several other columns of measurements is called `crowded`.
"""

import re
from dataclasses import dataclass

import numpy as np

from ssr_engine.arrays import Floats, Mask
from ssr_engine.tables.errors import listed, quoted
from ssr_engine.tables.names import folded
from ssr_engine.tables.notation.censoring import CENSORING_WORDS, EMPTY, FAILED, PLAINLY_CENSORED
from ssr_engine.tables.notation.headings import has_unit, heading_words
from ssr_engine.tables.notation.numbers import SIGNS, is_number
from ssr_engine.tables.unused_columns.comparison import UnusedColumn
from ssr_engine.tables.unused_columns.running_counts import numbers_the_rows

CENSORING_HINT = re.compile(r"cens(?!us)|susp|run.?out|fail|surviv|broke|status|state|event")
COUNT_NAME = re.compile(
    r"n|qty|quantity|freq|frequency|counts?|number in state|anzahl"
    r"|(?:n|no|num|number)(?: of)? "
    r"(?:event|fail|unit|item|specimen|part|(?:right )?cens|susp|surviv|run.?out).*"
)
_CYCLES_NAME = re.compile(r"(?:(?:n|no|num|number)(?: of)? )?(?:cycles?(?: counts?)?|occurrences|weights?)")
_SURVIVORS_NAME = re.compile(r"(?:right )?censored|suspensions?|suspended|survivors?|run ?outs?")
_END_WORDS = {"lower", "upper", "low", "high", "from", "to", "start", "end", "last", "left", "right"}
_BESIDE_END_WORDS = {
    "bound",
    "edge",
    "bin",
    "class",
    "time",
    "inspected",
    "inspection",
    "ok",
    "pass",
    "passed",
}
_MOST_WORDS = 1000
_LIKELY = 0.1


@dataclass(frozen=True)
class Clue:
    """A role that an unused column may have."""

    role: str
    reason: str
    """Follows "It" in a sentence."""
    certain: bool = False
    censoring_words: tuple[str, ...] = ()
    """For flags: the words that would mark a censored specimen."""
    below: bool = False
    """For flags: whether they would mark values below a limit."""
    tied: bool = False
    """For flags: whether they stand on the tied values at one end."""


def flags_clue(column: UnusedColumn, *, crowded: bool) -> Clue | None:
    """Return a `Clue` that an unused column marks censored specimens, or None if nothing suggests so.

    The evidence is signs such as < and >, words such as "runout" in the cells or the heading, or a mark that
    stands only beside the tied largest or smallest values. `crowded` says that the table has several other
    columns of measurements, so that a numeric mark needs stronger evidence.
    """
    side, specimens = column.side, column.side.has_value
    words = set(column.words_in(specimens))
    if len(words) > _MOST_WORDS or (sum(map(is_number, words)) > 2 and column.numbers is not None):
        return None
    if words & SIGNS.keys() and words <= {*SIGNS, "", "="}:
        return _signs_clue(column)
    exact = specimens & (side.signs == 0)
    # A label such as ">50" is a class of something else.
    spoken = (
        column.rows_saying(lambda word: CENSORING_WORDS.search(word) and not re.match(r"\W+\d", word))
        & specimens
    )
    if (spoken & exact).any() and not (spoken == specimens).all():
        said = column.words_in(spoken)
        top, bottom = side.tied_at_end(spoken, 1), side.tied_at_end(spoken, -1)
        certain = set(said) <= PLAINLY_CENSORED and (top or words <= {*said, *FAILED, ""}) and not bottom
        return Clue("censored", f"has {quoted(said[0])}", certain, tuple(said), bottom, top or bottom)
    if side.has_ties and (clue := _word_on_tied_extremes(column, exact, crowded)):
        return clue
    if CENSORING_WORDS.search(column.name) and 1 < len(words) <= 3 and not side.signs.any():
        reason = f"speaks of censoring in its name, and holds {listed(map(quoted, sorted(words)))}"
        return Clue("censored", reason, censoring_words=("TEXT",))
    return None


def _signs_clue(column: UnusedColumn) -> Clue:
    """Return the `Clue` that a column of signs such as < and > marks the side's censored values.

    It is certain if the signs cannot belong to another column: they stand just before the column of values,
    or just after it as the table's last column.
    """
    step = column.side.columns["value"].index - column.column.index
    is_last = column.column.index == len(column.table.columns) - 1
    return Clue("censored", "holds the signs of limits", certain=step == 1 or (step == -1 and is_last))


def _word_on_tied_extremes(column: UnusedColumn, exact: Mask, crowded: bool) -> Clue | None:
    """Return a censoring `Clue` if a mark stands only beside the tied largest or smallest values, else None.

    The mark is one particular cell text, or any non-empty cell. It must be on at least one of the `exact`
    rows, which are not yet censored. In a `crowded` table, one with several other columns of measurements,
    some column may fit by chance, so there a numeric mark counts only if a coincidence is unlikely.
    """
    side, specimens, codes = column.side, column.side.has_value, column.cells.written[1]
    for direction, end in ((1, "largest"), (-1, "smallest")):
        # Zero is no limit of detection, and a day without rain has many things in common with the others.
        if direction < 0 and not side.values[side.extremes[-1]].any():
            continue
        labels = np.unique(codes[side.extremes[direction]])[:5].tolist()
        for rows in (column.filled, *(codes == label for label in labels)):
            if not (rows & exact).any() or not side.tied_at_end(rows, direction):
                continue
            if crowded and side.chance_at_end(rows, direction) > _LIKELY and _are_settings(column, rows):
                continue
            marked, others = (rows & specimens).sum(), np.bincount(codes[specimens & ~rows])
            uniform = 2 * others.max() > others.sum() and (
                others.sum() > 1 or not column.filled[specimens & ~rows].any()
            )
            if (uniform and (marked > 1 or others.max() == others.sum())) or (
                marked > 2 and not column.unrelated
            ):
                said = [word or EMPTY for word in column.words_in(rows & specimens)]
                what = "is empty" if said == [EMPTY] else f"has {quoted(said[0])}"
                reason = f"{what} only on the {end} values, which are tied"
                return Clue("censored", reason, censoring_words=tuple(said), below=direction < 0, tied=True)
    return None


def _are_settings(column: UnusedColumn, rows: Mask) -> bool:
    """Return whether the column has only numbers, blanks or NA in these rows, as a test setting would."""
    return all(word in ("", "na") or is_number(word) for word in column.words_in(rows))


def counts_clue(column: UnusedColumn, *, crowded: bool) -> Clue | None:
    """Return a `Clue` that an unused column counts each row's specimens or survivors, or else None.

    In a `crowded` table, one with several other columns of measurements, the column is considered only if its
    heading names counts, or the load cycles of a stress.
    """
    side, named = column.side, bool(COUNT_NAME.fullmatch(column.name))
    words = re.sub(r"[\W_]+", " ", folded(column.column.heading)).strip()
    cycles = side.name == "stress" and bool(_CYCLES_NAME.fullmatch(words))
    if (
        (crowded and not named and not cycles)
        or column.unrelated
        or (has_unit(column.column.heading) and not cycles)
        or column.numbers is None
    ):
        return None
    present = ~np.isnan(column.numbers)
    numbers, ragged = column.numbers[present], (present != side.has_value).any()
    if not numbers.size or (numbers < 0).any() or (numbers % 0.5).any():
        return None
    halves = bool((numbers % 1).any())
    if numbers.max() < 2 and not (cycles and halves):
        return None
    if (
        side.survivors is not None
        and (present == side.survivors).all()
        and "survivors_count" not in side.columns
    ):
        theirs = (named and (ragged or _SURVIVORS_NAME.search(column.name))) or (
            ragged and numbers.min() <= 12
        )
        if theirs:
            return Clue("survivors_count", "has a whole number beside each survivor", named)
    # Counts stand beside every value, and at most beside a total or an open range as well.
    beside_values = present[side.has_value].all() and len(numbers) <= side.has_value.sum() + 2
    if "count" in side.columns or not beside_values or numbers_the_rows(numbers):
        return None
    # Any three values may happen to be sorted, but so few rows with a censored one are a proof test's.
    enough = (
        len(numbers) > 3 or (len(numbers) == 3 and 3 * numbers.min() <= numbers.max()) or side.signs.any()
    )
    varied = len(numbers) == 1 or not side.has_value.any()
    varied = varied or _vary_as_counts(column.numbers[side.has_value], side.values[side.has_value])
    if side.tabulated and enough and varied and (not halves or named or side.name == "stress"):
        # Numbers that only rise may be running totals, or the numbers of specimens.
        only_rise = len(numbers) > 3 and (np.diff(numbers) > 0).all()
        certain = named and numbers.min() <= 20 and not (only_rise or crowded or cycles)
        return Clue("count", f"has whole{' or half' * halves} numbers beside distinct sorted values", certain)
    if cycles and halves:
        return Clue("count", "has whole and half numbers, as counts of cycles do")
    return Clue("count", "has whole numbers, under a name for counts") if named and not halves else None


def _vary_as_counts(numbers: Floats, values: Floats) -> bool:
    """Return whether `numbers` vary as the frequencies of `values` would.

    They must not be constant. If they exceed 12 and span less than a factor of 2, their variance must be over
    half their mean, which rules out a test condition; and their correlation with the values must be below
    0.9, which rules out a quantity derived from the values.
    """
    low, high = numbers.min(), numbers.max()
    if low == high or 2 * low <= high or high <= 12:
        return bool(low < high)
    return bool(2 * numbers.var() > numbers.mean() and np.corrcoef(numbers, values)[0, 1] < 0.9)


def range_ends_clue(column: UnusedColumn, *, crowded: bool) -> Clue | None:
    """Return a `Clue` that an unused column holds the lower or upper ends of intervals, or else None.

    The side's values would be the intervals' other ends. The evidence is that the intervals follow one
    another without overlap, or a heading such as "from". In a `crowded` table, one with several other columns
    of measurements, the intervals must touch unless the heading also fits.
    """
    side = column.side
    if column.unrelated or side.columns.keys() & {"lower", "upper"} or column.numbers is None:
        return None
    both = side.has_value & ~np.isnan(column.numbers)
    ends, values = column.numbers[both], side.values[both]
    widths = values - ends
    if not widths.any() or ends.min() == ends.max() or widths.min() < 0 < widths.max():
        return None
    role = "lower" if widths.sum() > 0 else "upper"
    words, value_words = set(column.name.split()), set(heading_words(side.columns["value"].heading).split())
    named = bool(words & _END_WORDS) and words <= _END_WORDS | _BESIDE_END_WORDS | value_words
    # A lower end weakens a strength, and an upper end raises a stress. The other way needs a clear heading.
    cautious = role == ("lower" if side.name == "strength" else "upper")
    justified = cautious or (named and bool(words & {"lower", "upper", "from", "to"}))
    low, high = np.array(
        sorted(
            {
                (min(pair), max(pair))
                for pair in zip(ends[widths != 0].tolist(), values[widths != 0].tolist(), strict=True)
            }
        )
    ).T
    gaps = low[1:] - high[:-1]
    if (
        len(gaps) >= 2
        and (gaps >= 0).all()
        and (gaps <= (0 if crowded and not named else (high - low)[1:])).all()
    ):
        meetings = np.isin(np.unique(column.numbers), side.values).sum()
        # An empty end is open, which is certain only for the outermost range.
        closed = side.extremes[-1 if role == "lower" else 1][side.has_value & ~both].all()
        certain = justified and closed and meetings >= max(3, len(gaps))
        return Clue(role, f"may hold the {role} ends of ranges, since they follow one another", bool(certain))
    if named and justified and not numbers_the_rows(ends):
        return Clue(role, f"is named like the {role} ends of ranges, and never passes the values")
    return None


def survivors_clue(column: UnusedColumn, *, crowded: bool, alone: bool) -> Clue | None:
    """Return a `Clue` that an unused column holds the values or counts of unfailed specimens, or else None.

    The evidence is the heading, or numbers of the same size as the side's values that fill a different set of
    rows. `alone` says that the table has at most one other column of measurements and no option names the
    values; then numbers that resemble the values are enough. In a `crowded` table, one with several other
    columns of measurements, the heading must name survivors.
    """
    side, named = column.side, bool(_SURVIVORS_NAME.fullmatch(column.name))
    if (
        (crowded and not named)
        or column.unrelated
        or COUNT_NAME.fullmatch(column.name)
        or column.numbers is None
    ):
        return None
    present = ~np.isnan(column.numbers)
    numbers, values = column.numbers[present], side.values[side.has_value]
    if not numbers.size or not values.size or set(np.unique(numbers)[:3]) <= {0, 1}:
        return None
    if numbers_the_rows(numbers) and (numbers.min() <= 1 or np.ptp(numbers) < 1.3 * len(numbers)):
        return None
    middle, ragged = np.median(numbers), (present != side.has_value).any()
    like = values.min() - abs(values.min()) / 2 <= middle <= values.max() + 2 * abs(values.max())
    if named and not like and not (numbers % 1).any() and side.has_value[present].all():
        return Clue("survivors_count", "is named for survivors, and has whole numbers beside the values")
    two_lists = _is_list(present) and _is_list(side.has_value) and not 0.9 < len(numbers) / len(values) < 1.1
    own_rows = two_lists or not (present & side.has_value).any()
    stopped = (
        len(np.unique(numbers)) <= min(len(numbers) / 2, 5)
        and np.median(values) <= middle <= 1.5 * values.max()
    )
    similar = alone and (stopped or (not ragged and _spread_alike(numbers, values)))
    if named or (like and (own_rows or similar or CENSORING_HINT.search(column.name))):
        return Clue(
            "survivors", "has like values, which may be those of survivors", bool(named and ragged and like)
        )
    return None


def _is_list(present: Mask) -> bool:
    """Return whether the filled rows follow one another with no gap."""
    rows = np.flatnonzero(present)
    return bool(rows[-1] - rows[0] < len(rows))


def _spread_alike(numbers: Floats, values: Floats) -> bool:
    """Return whether there are 3 to 30 `numbers`, with a median and a range similar to those of `values`."""
    width = np.ptp(values)
    placed = values.min() - width / 4 <= np.median(numbers) <= values.max() + 1.5 * width
    return bool(2 < len(numbers) <= 30 and placed and width / 3 <= np.ptp(numbers) <= 3 * width)


def stand_in_clue(column: UnusedColumn, *, crowded: bool) -> Clue | None:
    """Return a `Clue` if an unused column is filled only in rows where the side has no value, or else None.

    Such a column may describe specimens that did not fail. Numbers suggest survivors or the ends of ranges,
    and text gives a clue with an empty role. In a `crowded` table, one with several other columns of
    measurements, the column must mention censoring or a range's end, or fill at least half of the rows that
    have no value.
    """
    rows, side, reason = column.filled, column.side, "is filled only on rows that have no value"
    if (rows & side.has_value).any():
        return None
    named = column.name in ("lower", "upper") or CENSORING_HINT.search(column.name)
    spoken = any(map(CENSORING_WORDS.search, [column.name, *column.words_in(rows)]))
    if crowded and not (named or spoken) and 2 * rows.sum() < (~side.has_value).sum():
        return None
    if column.numbers is not None:
        role = column.name if column.name in ("lower", "upper") else "survivors"
        return Clue(role, f"{reason}, so it may hold {role if role == 'survivors' else 'the ends of ranges'}")
    # A lone last line is a footnote.
    among_values = side.has_value[int(rows.argmax()) :].any()
    accounted_for = side.columns.keys() & {"lower", "upper", "survivors"}
    repeated = len(column.words_in(rows)) < rows.sum()
    return Clue("", reason) if not accounted_for and (among_values or repeated) else None
