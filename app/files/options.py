"""What a user can say about a file. These are the route's query parameters and the command's flags."""

from typing import Annotated, Literal

from pydantic import Field

from ssr_engine.schemas.base import LARGEST_SET, Schema

Side = Literal["stress", "strength"]
SIDES: tuple[Side, ...] = ("stress", "strength")

Name = Annotated[str, Field(min_length=1, max_length=200)]
Names = Annotated[list[Name], Field(max_length=50)]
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
    """The column of how many units each row stands for. If absent: `count`."""
    censored_column: Name | None = None
    """The column in which 1 is censored. If absent: `censored`."""
    status_column: Name | None = None
    """The column in which 1 or F is a failure, and 0 or S is censored. If absent: `status` or `event`."""
    ignore: Names = Field(default_factory=list)
    """A column to pass over, whatever its name. Repeat it for more."""
    missing: Names = Field(default_factory=list)
    """Text that stands for no value, such as `NA`. Repeat it for more."""
    design: Literal["srs", "rss", "erss", "mrss", "prss", "ranked", "records"] | None = None
    """The sampling design of the file's samples. If absent, ranks and cycles give it."""
    set_size: Annotated[int, Field(ge=1, le=LARGEST_SET)] | None = None
    """The units in each ranked set, where whole cycles do not show it."""
    percentile: Annotated[float, Field(gt=0, le=0.5)] | None = None
    """The percentile of the design `prss`."""
    stress_factor: Annotated[float, Field(gt=0)] | None = None
    """Multiplies the file's stresses into the strength's unit. 1 says that the units are the same."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. If absent, the numbers must show it."""
    delimiter: Literal["comma", "semicolon", "tab", "pipe"] | None = None
    """What parts the cells of a text file. If absent, the header shows it."""
    encoding: Name | None = None
    """The encoding of a text file with no byte-order mark, such as `cp1250`."""
    sheet: Name | None = None
    """The name of the workbook's sheet. If absent, the one sheet that has the columns."""
    header_row: RowNumber | None = None
    """The number of the row that names the columns. If absent, the first that has the names."""
    last_row: RowNumber | None = None
    """The number of the last row of data, to leave out totals and notes."""

    def known(self, side: Side) -> str | None:
        return self.known_stress if side == "stress" else self.known_strength

    def chosen(self, side: Side) -> str | None:
        return self.stress if side == "stress" else self.strength

    @property
    def names(self) -> dict[Side, str]:
        """The column or group of each side that the file holds."""
        return {side: self.chosen(side) or side for side in SIDES if self.known(side) is None}
