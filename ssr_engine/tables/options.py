"""What a user can say about a file. These are the route's query parameters and the command's flags."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from ssr_engine.schemas.base import LARGEST_SET, Schema
from ssr_engine.times import DateOrder

SideName = Literal["stress", "strength"]
SIDES: tuple[SideName, ...] = ("stress", "strength")

Name = Annotated[str, Field(min_length=1, max_length=200)]
Names = Annotated[list[Name], Field(max_length=50)]
OneOrMoreNames = Annotated[
    Names, BeforeValidator(lambda given: [given] if isinstance(given, str) else given or [])
]
RowNumber = Annotated[int, Field(ge=1, le=100_000_000)]


class FileOptions(Schema):
    """How to read a file. None is needed for a table with the usual column names."""

    stress: Name | None = None
    """The stress's column or, in a long table, its group. If absent: `stress`."""
    strength: Name | None = None
    """The strength's column or, in a long table, its group. If absent: `strength`."""
    known_stress: Name | None = None
    """A stress that the file does not hold: a constant such as `300`, or a distribution as JSON."""
    known_strength: Name | None = None
    """A strength that the file does not hold: a constant, or a distribution as JSON."""
    sample_column: Name | None = None
    """The column that names each row's group, in a long table. If absent: `sample`."""
    value_column: Name | None = None
    """The column of measurements, in a long table. If absent: `value`."""
    rank_column: Name | None = None
    """The column of each value's rank in its set. If absent: `rank`."""
    cycle_column: Name | None = None
    """The column of each value's cycle of ranked sets. If absent: `cycle`."""
    count_column: Name | None = None
    """The column of how many specimens each row stands for. If absent: `count`."""
    censored_column: Name | None = None
    """The column in which 1 is censored. If absent: `censored`."""
    status_column: Name | None = None
    """The column in which 1 or F is a failure, and 0 or S is censored. If absent: `status` or `event`."""
    lower_column: Name | None = None
    """The column of the ranges' lower ends, such as the last inspection passed."""
    upper_column: Name | None = None
    """The column of the ranges' upper ends. Without a column of values, `lower` and `upper` are read."""
    lot_column: Name | None = None
    """The column of each value's lot or batch."""
    time_column: Name | None = None
    """The column of each row's date or time, which puts each group's values in time order. A side whose table
    lacks it is shared by all times."""
    date_order: DateOrder | None = None
    """Which comes first in a date such as 03/04/2025. If absent, the column of times must show it."""
    since: Name | None = None
    """Read only the rows from this time on, as in `2025-03-01`."""
    until: Name | None = None
    """Read only the rows before this time."""
    at: Names = Field(default_factory=list)
    """`COLUMN=VALUE`, as in `celsius=70`: the column holds a test condition, and the answer is wanted at this
    value of it. Repeat it for more conditions, or with the same column for an answer at each value."""
    transform: Names = Field(default_factory=list)
    """`COLUMN=log`, `sqrt` or `inverse`: the function of a test condition that acts linearly. With `levels`,
    its numbers are read as names, and each gets a location of its own. Repeat it for more."""
    role: Names = Field(default_factory=list)
    """`COLUMN=ROLE`, as in `n=count` or `@C=strength_censored`, where `@C` is the third column. The roles are
    stress, strength, sample, value and ignore; and, for both sides or after one side's name: unit, count,
    censored, status, lower, upper, survivors, survivors_count, lot, time, condition, group, rank, cycle, sd
    and n. Repeat it for more."""
    censored_mark: Names = Field(default_factory=list)
    """Text that marks a censored specimen in a column of flags, or `empty`. Repeat it for more."""
    left_censored: Literal["stress", "strength", "both", "none"] | None = None
    """The side whose flags mark values below a limit, not specimens that outlasted it."""
    where: Names = Field(default_factory=list)
    """`COLUMN=VALUE`: read only such rows. Repeat it for more values or columns."""
    group_by: OneOrMoreNames = Field(default_factory=list)
    """Gives an answer for each label in this column. Repeat it to group by several columns. If a side's table
    lacks such a column, its values are shared by all the labels."""
    statistics: Literal["keep", "skip"] | None = None
    """Whether rows that may be statistics of the others are kept as specimens."""
    summary: Name | None = None
    """The rows are statistics alone, in this order, as in `mean,sd,n`. Any other word skips a row."""
    ignore: Names = Field(default_factory=list)
    """A column to ignore, whatever its name. Repeat it for more."""
    other_columns: Literal["inspect", "ignore"] | None = None
    """Whether the columns that have no role are inspected for counts, flags and lots, which is the default.
    """
    missing: Names = Field(default_factory=list)
    """Text or a number that stands for no value, as `NA` does.

    `99` also matches `99.00`. Repeat it for more.
    """
    magnitudes: bool = False
    """Reads every value without its minus sign, as for compressive loads."""
    design: Literal["srs", "rss", "erss", "mrss", "prss", "ranked", "records"] | None = None
    """The sampling design of the file's samples. If absent, ranks and cycles give it."""
    set_size: Annotated[int, Field(ge=1, le=LARGEST_SET)] | None = None
    """The specimens in each ranked set, where whole cycles do not show it."""
    percentile: Annotated[float, Field(gt=0, le=0.5)] | None = None
    """The percentile of the design `prss`."""
    stress_factor: Annotated[float, Field(gt=0)] | None = None
    """Multiplies the file's stresses into the strength's unit, in place of the conversion between the units
    that the file states. 1 says that the units are the same."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. If absent, the numbers must show it."""
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "space"] | None = None
    """What separates the cells of a text file. If absent, the header shows it."""
    encoding: Name | None = None
    """The encoding of a text file with no byte-order mark, such as `cp1250`."""
    sheet: Name | None = None
    """The name of the workbook's sheet. If absent, the one sheet that has the columns."""
    stress_sheet: Name | None = None
    """The sheet of the stress, where each side has its own."""
    strength_sheet: Name | None = None
    """The sheet of the strength, where each side has its own."""
    header_row: RowNumber | None = None
    """The number of the row that names the columns. If absent, the first that has the names."""
    last_row: RowNumber | None = None
    """The number of the last row of data, to leave out totals and notes."""

    def known(self, side: SideName) -> str | None:
        """Return the text of this side's option `known_stress` or `known_strength`, or None if not given."""
        return self.known_stress if side == "stress" else self.known_strength

    def chosen(self, side: SideName) -> str | None:
        """Return the column or group that the option `stress` or `strength` names, if it is given."""
        return self.stress if side == "stress" else self.strength

    def name(self, side: SideName) -> str:
        """Return the side's column or group name: as its option gives it, or else `stress` or `strength`."""
        return self.chosen(side) or side

    def sheet_of(self, side: SideName) -> str | None:
        """Return this side's sheet name: `stress_sheet` or `strength_sheet`, else `sheet`, else None."""
        return (self.stress_sheet if side == "stress" else self.strength_sheet) or self.sheet
