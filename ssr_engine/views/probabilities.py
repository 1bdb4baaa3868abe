"""Probabilities as text. A confidence limit is rounded outward, so that it never claims too much."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal

# The engine keeps its digits down to here.
SMALLEST = 1e-300
# Nobody counts more nines than this. The failure probability beside R has the remaining digits.
_MOST_DECIMALS = 12
NEARLY_ONE = "0." + "9" * _MOST_DECIMALS
_OPPOSITE = {ROUND_FLOOR: ROUND_CEILING, ROUND_CEILING: ROUND_FLOOR, ROUND_HALF_UP: ROUND_HALF_UP}


def probability_text(value: float, complement: float, rounding: str = ROUND_HALF_UP) -> str:
    """Return a probability with five decimals, or as many as show three digits of it or of its complement.

    `complement` is 1 − `value`, computed directly. A value near 1 gets at most twelve decimals.
    """
    if value == 0 or complement == 0:
        return "0" if value == 0 else "1"
    small = Decimal(repr(min(value, complement, 1.0)))
    places = max(5, 2 - small.adjusted())
    if value <= complement:
        if small < Decimal("1e-4"):
            return f"{Context(3, rounding).plus(small):.2e}"
        return f"{small.quantize(Decimal(1).scaleb(-places), rounding):f}"
    gap = small.quantize(Decimal(1).scaleb(-min(places, _MOST_DECIMALS)), _OPPOSITE[rounding])
    if not gap:
        return "1" if rounding == ROUND_CEILING else f"> {NEARLY_ONE}"
    return f"{1 - gap:f}"


def lower_text(value: float, complement: float) -> str:
    """Return a lower limit of a probability as text, rounded down, and never as 1."""
    return probability_text(value, max(complement, SMALLEST), ROUND_FLOOR)


def upper_text(value: float, complement: float) -> str:
    """Return an upper limit of a probability as text, rounded up, and never as 0."""
    return probability_text(max(value, SMALLEST), complement, ROUND_CEILING)


def percent_text(share: float) -> str:
    """Return a share, such as a confidence level, as a percentage with no needless digits."""
    return f"{100 * share:.6g}%"
