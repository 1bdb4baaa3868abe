"""The plots on offer. This module does not load Matplotlib."""

from typing import Literal

PlotKind = Literal["interference", "probability", "ecdf", "bootstrap", "confidence", "lots"]
PlotFormat = Literal["svg", "png"]

MEDIA_TYPES: dict[PlotFormat, str] = {"svg": "image/svg+xml", "png": "image/png"}

CAPTIONS: dict[PlotKind, str] = {
    "interference": "The two densities that decide R. If both sides scatter, their overlap is not 1 − R.",
    "confidence": "The one-sided lower bound of R at each confidence level.",
    "probability": "On probability paper, points near a straight line support the family.",
    "ecdf": "The distribution that the data alone give (steps) against the fitted one (smooth).",
    "lots": "The values of each lot. The more the lots differ, the less a further value from one adds.",
    "bootstrap": "The resampled estimates, with the normal curve of the same mean and spread.",
}
OVERVIEW_CAPTIONS = {
    "groups": "Each group's bound and estimate, in the file's order.",
    "trend": "The bound in each period. A period passes if its bound is above the requirement's line.",
}
"""The plots that compare several answers."""
