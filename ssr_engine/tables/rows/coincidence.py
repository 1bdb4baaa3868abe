"""Whether some numbers are statistics of others, and how likely it is that they only happen to be."""

import math
from dataclasses import dataclass
from decimal import Decimal
from itertools import product

import numpy as np

from ssr_engine.arrays import Floats, blocks

_VALUES_FOR_DIGITS = 30
# Among more values, the median and the like are sought only beside statistics that are beyond doubt.
_MOST_SORTED = 20_000


@dataclass(frozen=True)
class Match:
    """How well a few numbers fit the statistics of a side's other values."""

    names: list[str | None]
    """The statistic that each number equals, if any."""
    chance: float
    """The probability that real measurements would match these statistics by coincidence."""
    main_count: int
    """How many of the mean, the standard deviation and the sum were matched."""
    finer: bool
    """Whether one of them has more digits than any value."""
    rough: bool
    """Whether one is only near its statistic, as when values were added after it was written down."""


def _last_place(value: float) -> float:
    """Return the place value of a number's last nonzero digit, such as 0.01 for 42.08, and at most 1."""
    exponent = Decimal(f"{value:.13g}").normalize().as_tuple().exponent
    return 10.0 ** min(max(int(exponent), -300), 0)


class Moments:
    """A sample's size, sum and sum of squares, to quickly find its mean and sd with a few values removed."""

    def __init__(self, values: Floats) -> None:
        self.origin = float(values[0]) if len(values) else 0.0
        self.n, self.total, self.squares = len(values), 0.0, 0.0
        for block in blocks(len(values), 1) if len(values) else ():
            shifted = values[block] - self.origin
            self.total += float(shifted.sum())
            self.squares += float(shifted @ shifted)

    def without(self, values: Floats) -> tuple[int, float, float]:
        """Return the size, mean and standard deviation of the sample after these values are removed."""
        shifted = values - self.origin
        n, total = self.n - len(values), self.total - float(shifted.sum())
        variance = (self.squares - float(shifted @ shifted) - total * total / n) / (n - 1)
        return n, self.origin + total / n, math.sqrt(max(variance, 0))


def match_statistics(numbers: list[float], others: Floats, n: int, mean: float, sd: float) -> Match | None:
    """Return which statistic of `others` each of the numbers equals, and the chance of such a coincidence.

    `n`, `mean` and `sd` are the size, mean and standard deviation of `others`. Return None unless one number
    is the mean, the standard deviation or the sum, or two are the minimum and the maximum. Also return None
    if `sd` is zero or the statistics overflow.
    """
    if not 0 < sd < math.inf or not math.isfinite(mean * n * sd * sd):
        return None
    spreads = [sd, sd * math.sqrt(1 - 1 / n)]
    main = {"mean": [mean], "standard deviation": spreads, "sum": [n * mean]}
    short = len(others) <= _MOST_SORTED
    extremes = len(numbers) > 1 and short and {others.min(), others.max()} <= set(numbers)
    targets = [target for values in main.values() for target in values]
    if not extremes and all(
        abs(number - target) > 1 + sd / 5 + abs(target) * 1e-9 for number in numbers for target in targets
    ):
        return None
    step, grain = _steps(others[:_VALUES_FOR_DIGITS].tolist())
    places = [min(_last_place(number), step) for number in numbers]
    names: list[str | None] = [None] * len(numbers)
    chance, finer, rough = 1.0, False, False
    # A statistic may be that of the values as they stand, or before they were rounded, or of most of them.
    slacks = [0, min(step / math.sqrt(n), sd / 50), sd / 5][: 2 + (len(numbers) > 1)]
    for (tier, slack), (index, number), (name, values) in product(
        enumerate(slacks), enumerate(numbers), main.items()
    ):
        within = places[index] / 2 + abs(number) * 1e-11 + slack
        if names[index] or name in names or not _near(number, values, within, sd * (name == "mean")):
            continue
        names[index], rough = name, rough or tier == 2
        finer |= places[index] < step and n > 3
        width = max(2 * within, grain if places[index] == step else 0)
        # Any of the numbers could have been the one.
        chance *= min(1.0, len(numbers) * width * _density(number, mean, sd))
    if not any(names) and not extremes:
        return None
    main_count = len(names) - names.count(None)
    if None in names and (short or chance < 1e-6):
        _name_the_rest(numbers, places, names, others, spreads)
    return Match(names, chance, main_count, finer, rough)


def _near(number: float, values: list[float], within: float, leeway: float = 0) -> bool:
    """Return whether a number differs from any of the values by at most `within`.

    The difference must also be at most a quarter of that value's magnitude plus `leeway`, so that 1 does not
    pass for a rounded 0.6.
    """
    return any(abs(number - value) <= min(within, abs(value) / 4 + leeway) for value in values)


def _density(number: float, mean: float, sd: float) -> float:
    """Return a generous estimate of the probability density of a real measurement at `number`.

    It is about that of Student's t with three degrees of freedom, located at `mean` and scaled by `sd`, to
    allow for outliers. If the mean is below 3 sd, the density from 0 to the mean is 1 / sd instead, because
    widely scattered lifetimes are concentrated near 0.
    """
    if 0 <= number <= mean < 3 * sd:
        return 1 / sd
    z = min(abs(number - mean) / sd, 1e6)
    return 0.4 / sd / (1 + z * z / 3) ** 2


def _steps(values: list[float]) -> tuple[float, float]:
    """Return the place value of the finest digit in the values, and the values' greatest common divisor.

    For 2.5 and 7.5, these are 0.1 and 2.5.
    """
    step = min(map(_last_place, values))
    whole = all(abs(value) < 1e15 * step for value in values)
    return step, step * (math.gcd(*(round(value / step) for value in values)) if whole else 1)


def _name_the_rest(
    numbers: list[float], places: list[float], names: list[str | None], others: Floats, spreads: list[float]
) -> None:
    """Fill in the None items of `names`, in place, where the number equals a minor statistic of `others`.

    These are the count, minimum, maximum, range, median, variance, coefficient of variation and standard
    error. `places` has the place value to which each number is rounded, and `spreads` the sample and
    population standard deviations. With so many statistics one may fit by chance, so a match names a row but
    does not lower the chance of a coincidence.
    """
    n, mean, low, high = len(others), float(others.mean()), float(others.min()), float(others.max())
    rest: dict[str, list[float]] = {
        "count": [n],
        "least": [low],
        "greatest": [high],
        "range": [high - low],
        "median": [float(np.median(others))],
        "variance": [spread * spread for spread in spreads],
        "coefficient of variation": [
            scale * spread / mean for spread in spreads for scale in (100, 1) if mean
        ],
        "standard error": [spreads[0] / math.sqrt(n)],
    }
    for index, number in enumerate(numbers):
        within = _last_place(number) / 2 if abs(number) < abs(mean) / 3 else places[index] / 2
        fits = (name for name, values in rest.items() if _near(number, values, within + abs(number) * 1e-11))
        names[index] = names[index] or next((name for name in fits if name not in names), None)
