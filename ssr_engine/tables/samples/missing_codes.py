"""Warns of values such as 99 or -9999 that look like a logger's code for no value."""

import re

import numpy as np

from ssr_engine.arrays import Floats

_CODE = re.compile(
    r"-?(?:9{2,}(?:\.9+|\.25)?|9\.9+(?:e\+\d+)?|7{4,}|8{4,}|3276[78]|65535|214748364[78]|[\d.]+e\+[3-9]\d+)|-9|-1|0"
)
_LEAST_OTHERS = 4
_MOST_CODES = 3


def suspected_codes(values: Floats) -> list[float]:
    """Return the extreme values that are spelt like codes, and that lie far from all the others.

    A code that repeats need only be half the others' range away. A lone one, or 0 or -1, must be much
    further.
    """
    others, codes = values, list[float]()
    while len(others) and len(codes) < _MOST_CODES:
        extremes = (float(others.max()), float(others.min()))
        code = next((value for value in extremes if _CODE.fullmatch(f"{value:.10g}")), None)
        if code is None:
            break
        others, codes = others[others != code], [*codes, code]
    if not codes or len(others) < _LEAST_OTHERS or not (spread := np.ptp(others)):
        return []

    def is_far(code: float) -> bool:
        distance = max(code - others.max(), others.min() - code) / spread
        repeats = np.count_nonzero(values == code) > 1
        return bool(repeats and distance > 3 if abs(code) < 10 else distance > (0.5 if repeats else 2))

    return list(filter(is_far, codes))
