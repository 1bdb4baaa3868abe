"""Whether some numbers are statistics of others, and how likely it is that they only happen to be."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ssr_engine.arrays import Floats

_VALUES_FOR_DIGITS = 30
# Among more values, the median is sought only beside statistics that are beyond doubt.
_MOST_SORTED = 20_000


@dataclass(frozen=True)
class Match:
    names: list[str | None]
    """The statistic that each number equals, if any."""
    chance: float
    """That of units of the same population coming so near, to the statistics that need not be units."""
    telling: int
    """How many such statistics there are."""
    finer: bool
    """Whether one of them has more digits than any value."""
    rough: bool
    """Whether one is only near its statistic, as when values were added after it was written down."""


def last_place(value: float) -> float:
    """The worth of a number's last digit, and at most 1."""
    exponent = Decimal(f"{value:.13g}").normalize().as_tuple().exponent
    return 10.0 ** min(max(int(exponent), -300), 0)


class Moments:
    """Sums about the first value, so that a few values can be taken out at no cost."""

    def __init__(self, values: Floats) -> None:
        self.origin = float(values[0]) if len(values) else 0.0
        shifted = values - self.origin
        self.n, self.total, self.squares = len(values), float(shifted.sum()), float(shifted @ shifted)

    def without(self, values: Floats) -> tuple[int, float, float]:
        """The number, mean and standard deviation of the rest."""
        shifted = values - self.origin
        n, total = self.n - len(values), self.total - float(shifted.sum())
        variance = (self.squares - float(shifted @ shifted) - total * total / n) / (n - 1)
        return n, self.origin + total / n, math.sqrt(max(variance, 0))


def match(numbers: list[float], others: Floats, n: int, mean: float, sd: float) -> Match | None:
    """None unless a number is the others' mean, standard deviation or sum, or two are their extremes."""
    if not 0 < sd < math.inf or not math.isfinite(mean * n * sd * sd):
        return None
    spreads = [sd, sd * math.sqrt(1 - 1 / n)]
    main = {"mean": [mean], "standard deviation": spreads, "sum": [n * mean]}
    telling = main | {
        "variance": [each * each for each in spreads],
        "coefficient of variation": [scale * each / mean for each in spreads for scale in (100, 1) if mean],
        "standard error": [sd / math.sqrt(n)],
    }
    extremes = (
        len(numbers) > 1 and len(others) <= _MOST_SORTED and {others.min(), others.max()} <= set(numbers)
    )
    reach = 1 + sd / 5
    close = (
        abs(number - each) <= reach + abs(each) * 1e-9
        for number in numbers
        for each in (mean, *spreads, n * mean)
    )
    if not (extremes or any(close)):
        return None
    step, grain = _steps(others[:_VALUES_FOR_DIGITS].tolist())
    places = [min(last_place(number), step) for number in numbers]
    names: list[str | None] = [None] * len(numbers)
    chance, finer, rough = 1.0, False, False
    # A statistic may be that of the values as they stand, or before they were rounded, or of most of them.
    for slack, statistics in ((0, telling), (min(step / math.sqrt(n), sd / 50), telling), (None, main)):
        for at, number in enumerate(numbers):
            within = places[at] / 2 + abs(number) * 1e-11 + (sd / 5 if slack is None else slack)
            for name, values in statistics.items():
                near = any(
                    abs(number - each) <= min(within, abs(each) / 4 + sd * (name == "mean"))
                    for each in values
                )
                if near and not names[at] and name not in names and (slack is not None or len(numbers) > 1):
                    names[at], rough = name, rough or slack is None
                    finer |= places[at] < step and n > 3 and name in main
                    # Student's density with three degrees of freedom allows for skew and outliers.
                    z = min(abs(number - mean) / sd, 1e6)
                    width = max(2 * within, grain if places[at] == step else 0)
                    chance *= min(1.0, width * 0.4 / sd / (1 + z * z / 3) ** 2)
    if not main.keys() & names and not extremes:
        return None
    count = len(names) - names.count(None)
    if None in names and (len(others) <= _MOST_SORTED or chance < 1e-6):
        _name_the_rest(numbers, places, names, others)
    return Match(names, chance, count, finer, rough)


def _steps(values: list[float]) -> tuple[float, float]:
    """The values' last digit, and the greatest step that they are all multiples of."""
    step = min(map(last_place, values))
    whole = all(abs(value) < 1e15 * step for value in values)
    return step, step * (math.gcd(*(round(value / step) for value in values)) if whole else 1)


def _name_the_rest(
    numbers: list[float], places: list[float], names: list[str | None], others: Floats
) -> None:
    """These statistics could well be units, so they are no evidence."""
    low, high = float(others.min()), float(others.max())
    rest = {"count": len(others), "least": low, "greatest": high, "range": high - low}
    rest["median"] = float(np.median(others))
    for at, number in enumerate(numbers):
        within = places[at] / 2 + abs(number) * 1e-11
        near = (name for name, value in rest.items() if name not in names and abs(number - value) <= within)
        names[at] = names[at] or next(near, None)
