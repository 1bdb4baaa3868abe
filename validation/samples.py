"""Samples drawn as in the field, by SciPy and by sorting whole sets. The engine's simulator has no part."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from validation.service import Json


def srs(values: ArrayLike, limit: float = math.inf) -> Json:
    numbers = np.asarray(values, dtype=float)
    return {"values": np.minimum(numbers, limit).tolist(), "censored": (numbers > limit).tolist()}


def ranked_by(values: Any, scores: Any, limit: float = math.inf) -> Json:
    """From arrays of cycles by sets by units."""
    chosen = np.take_along_axis(values, np.argsort(scores, axis=2), axis=2).diagonal(axis1=1, axis2=2)
    flags = (chosen > limit).tolist()
    return {"design": "rss", "cycles": np.minimum(chosen, limit).tolist(), "censored": flags}


def rss(
    law: Any,
    set_size: int,
    cycles: int,
    rng: np.random.Generator,
    limit: float = math.inf,
    correlation: float = 1.0,
) -> Json:
    own, noise = rng.standard_normal((2, cycles, set_size, set_size))
    return ranked_by(
        law.ppf(special.ndtr(own)), correlation * own + math.sqrt(1 - correlation**2) * noise, limit
    )


def from_lots(law: Any, labels: Any, share: float, rng: np.random.Generator) -> Any:
    """Values whose normal scores have this share of their variance between the lots."""
    scores = math.sqrt(share) * rng.standard_normal(labels.max() + 1)[labels]
    scores += math.sqrt(1 - share) * rng.standard_normal(len(labels))
    return law.ppf(special.ndtr(scores))


def inspected(law: Any, ranges: int, n: int, rng: np.random.Generator) -> Json:
    """The inspections are evenly spaced between the 10% and the 90% points."""
    points = np.linspace(law.ppf(0.1), law.ppf(0.9), ranges - 1).tolist()
    counts = rng.multinomial(n, np.diff([0, *law.cdf(points), 1])).tolist()
    ends = itertools.pairwise([None, *points, None])
    rows = [{"low": low, "high": high, "count": k} for (low, high), k in zip(ends, counts, strict=True)]
    return {"ranges": [row for row in rows if row["count"]]}
