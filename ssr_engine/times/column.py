"""A column of times: what it holds once it is read, and why it may be unreadable."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ssr_engine.arrays import Floats, Ints, Selection
from ssr_engine.times.calendar import iso_text
from ssr_engine.times.patterns import DateOrder


@dataclass(frozen=True, eq=False)
class Times:
    """One time for each row, as a number. NaN stands for an empty cell."""

    values: Floats
    kind: Literal["date", "clock", "number"]
    """What the values are: seconds since 1970 in UTC; seconds of a clock with no date; or plain numbers."""
    offsets: Floats | None = None
    """The seconds by which each row's own clock was ahead of UTC. None if no row names a zone."""

    @property
    def as_written(self) -> Floats:
        """The times in each row's own time zone, not in UTC. They decide a row's day, week or month."""
        return self.values if self.offsets is None else self.values + self.offsets

    @property
    def kind_in_words(self) -> str:
        """What the column holds, for a message."""
        return {"date": "dates", "clock": "times of day", "number": "plain numbers"}[self.kind]

    def take(self, rows: Selection) -> "Times":
        """Return the times of some of the rows."""
        numbered = rows if isinstance(rows, np.ndarray) and rows.dtype != bool else np.empty(0)
        if len(numbered) == len(self.values) > 0 and (numbered[1:] > numbered[:-1]).all():
            return self  # These are all the rows in their order, and a record may have millions.
        return Times(self.values[rows], self.kind, None if self.offsets is None else self.offsets[rows])

    def order(self) -> Ints:
        """Return the row indices that sort the times from earliest to latest. Ties keep their order."""
        return np.argsort(self.values, kind="stable")

    def text(self, row: int) -> str:
        """Return one row's time as text, in the time zone in which it was written."""
        value = float(self.values[row] + (0.0 if self.offsets is None else self.offsets[row]))
        if self.kind == "clock":
            return f"{value // 3600:02.0f}:{value // 60 % 60:02.0f}:{value % 60 // 1:02.0f}"
        return iso_text(value) if self.kind == "date" else f"{value:.15g}"


class UnreadableTime(ValueError):
    """A cell is not a time, or its column does not show how to read it.

    The message continues a sentence that starts with the cell, as in '"soon" is not a date or a time'.
    """

    def __init__(self, row: int, problem: str, orders: tuple[DateOrder, ...] = ()) -> None:
        super().__init__(problem)
        self.row = row
        """The cell's position in the column, from 0."""
        self.orders = orders
        """The values of `date_order` under which the column could be read, if that is what it lacks."""
