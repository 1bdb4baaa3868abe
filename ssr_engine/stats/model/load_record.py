"""A logger's record of loads, reduced to the largest load in each of its spans."""

from dataclasses import dataclass

from ssr_engine.arrays import Floats


@dataclass(frozen=True, eq=False)
class LoadRecord:
    """What is kept of a record of loads. All lengths of time are in one unit."""

    maxima: Floats
    """The largest load of each span, in time order."""
    least: float
    """The smallest value in the record."""
    count: int
    """The number of values in the record."""
    covered: float
    """The time that was measured, without the gaps."""
    life: float
    in_seconds: bool
    """Whether the unit of time is the second. If not, the times were plain numbers."""
    misses_seasons: bool
    """Whether the record runs over days or more, yet leaves out a part of the year."""

    @property
    def span(self) -> float:
        """The measured time that one span covers."""
        return self.covered / len(self.maxima)

    @property
    def loads(self) -> float:
        """The number of spans in the life. A life shorter than one span counts as one, which is cautious."""
        return max(self.life / self.span, 1.0)
