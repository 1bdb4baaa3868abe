"""Small tables for checks over HTTP, with verdicts that are far from doubt."""

import csv
import io

import numpy as np
from scipy.stats import norm

_SCORES = norm.ppf((np.arange(30) + 0.5) / 30)
_SHUFFLE = np.random.default_rng(1).permutation


def part_rows(part: str, strength: float) -> list[dict[str, object]]:
    """Thirty records of a part, whose stress is about 100. A strength of 400 passes, and one of 110 fails."""
    return [
        {"part": part, "stress": round(100 + 8 * x, 2), "strength": round(strength * (1 + 0.05 * y), 2)}
        for x, y in zip(_SHUFFLE(_SCORES).tolist(), _SHUFFLE(_SCORES).tolist(), strict=True)
    ]


def as_csv(rows: list[dict[str, object]]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


ROWS = part_rows("strong", 400) + part_rows("weak", 110)
TABLE = as_csv(ROWS)
PASSING = as_csv(ROWS[:30])
FAILING = as_csv(ROWS[30:])
FIELDS = {"requirement": 0.99, "group_by": "part", "advice": False}
