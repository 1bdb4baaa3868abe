"""Warns of values such as 99 or -9999 that look like a logger's code for no value."""

import re

import numpy as np

from ssr_engine.arrays import Floats

_CODE = re.compile(
    r"-?(?:9{2,}(?:\.9+|\.25)?|9\.9+(?:e\+\d+)?|7{4,}|8{4,}|3276[78]|65535|214748364[78]|[\d.]+e\+[3-9]\d+)|-9|-1|0"
)
# These could be measurements, and are suspected only where they repeat.
_LESSER_CODE = re.compile(r"-?(?:[1-8]9{3,}|9{3,}[0-8]|777|888)|-99+0+")
_LEAST_OTHERS = 4
_MOST_CODES = 3


def suspected_codes(values: Floats) -> list[float]:
    """Return the extreme values, such as -9999, that look like codes for a missing value and lie far out.

    The distance from the other values is measured in multiples of their range. A well-known code such as 99
    must be over 0.5 ranges away if it repeats, and over 2 if it occurs once. A less obvious code, such as 0,
    -1, 7999 or the only negative value, must repeat and be over 3 ranges away. A well-known code is also
    returned if there are five or more values and all equal it.
    """
    others, codes = values, list[float]()
    while len(others) and len(codes) < _MOST_CODES:
        extremes = (float(others.max()), float(others.min()))
        code = next((value for value in extremes if _may_be_code(value, others)), None)
        if code is None:
            break
        others, codes = others[others != code], [*codes, code]
    if not len(others) and len(values) > _LEAST_OTHERS:
        # A sensor that never worked leaves nothing but its code.
        return (
            codes if len(codes) == 1 and abs(codes[0]) >= 99 and _CODE.fullmatch(f"{codes[0]:.10g}") else []
        )
    if not codes or len(others) < _LEAST_OTHERS or not (spread := np.ptp(others)):
        return []

    def is_far(code: float) -> bool:
        distance = max(code - others.max(), others.min() - code) / spread
        repeats = np.count_nonzero(values == code) > 1
        plain = abs(code) >= 10 and _CODE.fullmatch(f"{code:.10g}")
        return bool(distance > (0.5 if repeats else 2) if plain else repeats and distance > 3)

    return list(filter(is_far, codes))


def _may_be_code(extreme: float, values: Floats) -> bool:
    """Return whether the largest or smallest value could be a code for a missing value.

    A common code such as 99 or -9999 always could. A rarer one such as 7999, or the only distinct negative
    value, could only if it occurs more than once in `values`.
    """
    text = f"{extreme:.10g}"
    if _CODE.fullmatch(text):
        return True
    if extreme >= 0 and not _LESSER_CODE.fullmatch(text):
        return False
    repeats = np.count_nonzero(values == extreme)
    return bool(repeats > 1 and (_LESSER_CODE.fullmatch(text) or repeats == np.count_nonzero(values < 0)))
