"""What the content of a column that was passed over suggests of one side's values.

A heading never makes a clue by itself. It can make a clue plain, or show a column to be harmless.
"""

import re
from dataclasses import dataclass

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.tables.errors import listed, quoted
from ssr_engine.tables.names import has_unit
from ssr_engine.tables.notation import censoring as marks
from ssr_engine.tables.notation.numbers import SIGNS
from ssr_engine.tables.unused_columns.comparison import Passed

CENSORING_HINT = re.compile(r"cens|susp|run.?out|fail|surviv|broke|status|state|event")
COUNT_NAME = re.compile(
    r"n|qty|quantity|freq|frequency|counts?|number in state|anzahl"
    r"|(?:n|no|num|number)(?: of)? "
    r"(?:event|fail|unit|item|specimen|part|(?:right )?cens|susp|surviv|run.?out).*"
)
_SURVIVORS_NAME = re.compile(r"(?:right )?censored|suspensions?|suspended|survivors?|run ?outs?")
_END_NAME = re.compile(r"\b(?:lower|upper|low|high|from|to|start|end|last|left|right)\b")


@dataclass(frozen=True)
class Clue:
    role: str
    reason: str
    """Follows the column's name in a sentence."""
    plain: bool = False
    marks: tuple[str, ...] = ()
    """For flags: the words that would mark a censored unit."""
    below: bool = False
    tied: bool = False
    """Whether the marks stand on the tied values at one end."""


def flags(column: Passed) -> Clue | None:
    """A remark that stands only on the tied largest or smallest values, or that speaks of censoring."""
    side, units = column.side, column.side.has_value
    if column.numbers is not None and len(np.unique(column.numbers[units])) > 2:
        return None
    exact = units & (side.signs == 0)
    distinct, codes = column.cells.coded
    codes = codes[side.positions]
    few = len(distinct) <= 1000
    words = set(column.words(units)) if few else set()
    if words & SIGNS.keys() and words <= {*SIGNS, "", "="}:
        return Clue("censored", "holds the signs of limits", plain=True)
    spoken = column.rows_with(marks.CENSORING_WORDS.search) & units if few else np.zeros_like(units)
    if (spoken & exact).any() and not (spoken == units).all():
        said = column.words(spoken)
        known = set(said) <= marks.PLAINLY_CENSORED
        top, bottom = side.tied_at_end(spoken, 1), side.tied_at_end(spoken, -1)
        plain = known and (top or words <= {*said, *marks.FAILED, ""})
        return Clue("censored", f"has {quoted(said[0])}", plain, tuple(said), bottom, top or bottom)
    for direction, end in ((1, "largest"), (-1, "smallest")):
        labels = np.unique(codes[side.ends(direction)])[:5].tolist()
        for rows in (column.filled, *(codes == label for label in labels)):
            if not (rows & exact).any() or not side.tied_at_end(rows, direction):
                continue
            others = np.bincount(codes[units & ~rows])
            uniform = 2 * others.max() > others.sum() and (
                others.sum() > 1 or not column.filled[units & ~rows].any()
            )
            uniform &= (rows & units).sum() > 1 or others.max() == others.sum()
            if uniform or ((rows & units).sum() > 2 and not column.harmless):
                said = [word or marks.EMPTY for word in column.words(rows & units)]
                what = "is empty" if said == [marks.EMPTY] else f"has {quoted(said[0])}"
                reason = f"{what} only on the {end} values, which are tied"
                return Clue("censored", reason, marks=tuple(said), below=direction < 0, tied=True)
    if marks.CENSORING_WORDS.search(column.name) and 1 < len(words) <= 3 and not side.signs.any():
        reason = f"speaks of censoring in its name, and holds {listed(map(quoted, sorted(words)))}"
        return Clue("censored", reason, marks=("TEXT",))
    return None


def counts(column: Passed) -> Clue | None:
    """Whole numbers beside distinct sorted values."""
    side, numbers, named = column.side, column.numbers, bool(COUNT_NAME.fullmatch(column.name))
    if numbers is None or column.harmless or has_unit(column.column.heading):
        return None
    present = ~np.isnan(numbers)
    own = numbers[present]
    if not own.size or (own < 0).any() or (own % 1).any() or own.max() < 2:
        return None
    beside = side.survivors is not None and (present == side.survivors).all()
    theirs = (present != side.has_value).any() or _SURVIVORS_NAME.search(column.name)
    if (
        beside
        and theirs
        and (named or (present != side.has_value).any())
        and (named or own.min() <= 12)
        and "survivors_count" not in side.roles
    ):
        return Clue("survivors_count", "has a whole number beside each survivor", named)
    # Counts stand beside every value, and at most beside a total or an open range as well.
    matching = present[side.has_value].all() and len(own) <= side.has_value.sum() + 2
    if "count" in side.roles or not matching or _numbers_rows(own):
        return None
    # Any three values may happen to be sorted, but so few rows with a censored one are a proof test's.
    enough = len(own) > 3 or (len(own) == 3 and 3 * own.min() <= own.max()) or (side.signs != 0).any()
    varied = (
        len(own) == 1
        or not side.has_value.any()
        or _vary_as_counts(numbers[side.has_value], side.values[side.has_value])
    )
    if side.tabulated and enough and varied:
        return Clue("count", "has whole numbers beside distinct sorted values", named and own.min() <= 20)
    return Clue("count", "has whole numbers, under a name for counts") if named else None


def _vary_as_counts(numbers: Floats, values: Floats) -> bool:
    """A condition of the test varies less than counts do, and a derived number follows the values."""
    low, high = numbers.min(), numbers.max()
    if low == high or 2 * low <= high or high <= 12:
        return bool(low < high)
    return bool(2 * numbers.var() > numbers.mean() and np.corrcoef(numbers, values)[0, 1] < 0.9)


def _numbers_rows(numbers: Floats) -> bool:
    """Ids count up or, in a table that has been sorted, are distinct and nearly fill their range."""
    if len(numbers) <= 5:
        return bool(len(numbers) > 1 and (np.diff(numbers) == 1).all())
    dense = np.ptp(numbers) < 1.3 * len(numbers) and not (numbers % 1).any()
    return bool(dense and len(np.unique(numbers)) == len(numbers))


def other_ends(column: Passed) -> Clue | None:
    """Numbers that lie on one side of the values on every row, and that meet them or keep in step."""
    side, numbers = column.side, column.numbers
    if numbers is None or column.harmless or side.roles.keys() & {"lower", "upper"}:
        return None
    both = side.has_value & ~np.isnan(numbers)
    own, values = numbers[both], side.values[both]
    widths = values - own
    if len(np.unique(own)) < 2 or not widths.any() or ((widths > 0).any() and (widths < 0).any()):
        return None
    role = "lower" if widths.sum() > 0 else "upper"
    ends = np.unique(own[widths != 0])
    links = int(np.isin(ends, side.values).sum())
    if links >= 2 and 2 * links >= len(ends) and not (_numbers_rows(own) and links < len(ends) - 1):
        # An empty end is open, which is plain only for the outermost range.
        plain = (
            links >= max(3, len(ends) - 1)
            and side.ends(-1 if role == "lower" else 1)[side.has_value & ~both].all()
        )
        return Clue(
            role, f"may hold the {role} ends of ranges, since one row's is another's value", bool(plain)
        )
    overlap = own.min() <= values.max() and values.min() <= own.max()
    steady = len(own) > 2 and np.ptp(widths[widths != 0]) <= 1e-9 * abs(widths).max()
    hinted = _END_NAME.search(column.name)
    if not _numbers_rows(own) and (
        hinted or (overlap and (steady or (len(own) > 3 and np.corrcoef(own, values)[0, 1] > 0.7)))
    ):
        return Clue(role, f"may hold the {role} ends of ranges, since it never passes the values")
    return None


def survivors(column: Passed) -> Clue | None:
    """Like values: in other rows than the side's, or tied and large, or spread as the side's are."""
    side, numbers = column.side, column.numbers
    if numbers is None or column.harmless or COUNT_NAME.fullmatch(column.name) or not side.has_value.any():
        return None
    present = ~np.isnan(numbers)
    own, values = numbers[present], side.values[side.has_value]
    if not own.size or set(np.unique(own)[:3]) <= {0, 1} or (_numbers_rows(own) and own.min() <= 1):
        return None
    middle, ragged = np.median(own), (present != side.has_value).any()
    named = bool(_SURVIVORS_NAME.fullmatch(column.name))
    like = values.min() - abs(values.min()) / 2 <= middle <= values.max() + 2 * abs(values.max())
    stopped = (
        len(np.unique(own)) <= min(len(own) / 2, 5) and np.median(values) <= middle <= 1.5 * values.max()
    )
    fills_others = 10 * (present & ~side.has_value).sum() >= len(own) or 4 * len(own) <= 3 * len(values)
    hinted = CENSORING_HINT.search(column.name)
    suggestive = stopped or fills_others or hinted or (not ragged and _alike(own, values))
    if named or (like and suggestive and not _numbers_rows(own)):
        return Clue("survivors", "has like values, which may be those of survivors", bool(named and ragged))
    return None


def _alike(own: Floats, values: Floats) -> bool:
    """In place and spread. Only short lists of failures and of survivors happen to be of one length."""
    width = np.ptp(values)
    placed = values.min() - width / 4 <= np.median(own) <= values.max() + 1.5 * width
    return bool(2 < len(own) <= 30 and placed and width / 3 <= np.ptp(own) <= 3 * width)


def without_values(column: Passed) -> Clue | None:
    """Units that did not fail may have a limit or a remark in place of a value."""
    rows, side, reason = column.filled, column.side, "is filled only on rows that have no value"
    if (rows & side.has_value).any():
        return None
    if column.numbers is not None:
        role = column.name if column.name in ("lower", "upper") else "survivors"
        return Clue(role, f"{reason}, so it may hold {role if role == 'survivors' else 'the ends of ranges'}")
    # A lone last line is a footnote.
    among = side.has_value[int(rows.argmax()) :].any()
    accounted = side.roles.keys() & {"lower", "upper", "survivors"}
    return Clue("", reason) if not accounted and (among or len(column.words(rows)) < rows.sum()) else None
