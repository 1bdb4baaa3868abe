"""A probability of failure in words that an engineer reads at once, such as "1 in 18,000"."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from typing import Literal

_ROUNDINGS = {"up": ROUND_CEILING, "down": ROUND_FLOOR, "nearest": ROUND_HALF_UP}
_OPPOSITE = {"up": "down", "down": "up", "nearest": "nearest"}
_LARGE_NUMBERS = ((10**12, "trillion"), (10**9, "billion"), (10**6, "million"))


def chance_text(probability: float, rounding: Literal["up", "down", "nearest"] = "nearest") -> str:
    """Return a probability to three digits: as a percentage from 5%, and below that as "1 in N".

    Round an upper bound `up` and a lower bound `down`, so that the words claim no more than the number.
    Below one in a trillion, an upper bound is given as that, since no sample supports a smaller figure.

    >>> chance_text(0.3217, "down"), chance_text(5.54e-6, "up"), chance_text(2e-18, "up")
    ('32.1%', '1 in 180,000', '1 in 1 trillion')
    """
    if probability < 1e-12:
        return {"up": "1 in 1 trillion", "down": "0", "nearest": "less than 1 in 1 trillion"}[rounding]
    chance = Decimal(f"{probability:.12g}")
    if probability >= 0.05:
        return f"{Context(3, _ROUNDINGS[rounding]).multiply(chance, 100).normalize():f}%"
    parts = Context(3, _ROUNDINGS[_OPPOSITE[rounding]]).divide(1, chance)
    for size, name in _LARGE_NUMBERS:
        if parts >= size:
            return f"1 in {(parts / size).normalize():f} {name}"
    return f"1 in {parts.normalize():,f}"
