"""The plots on offer. This module does not load Matplotlib."""

from typing import Literal

PlotKind = Literal["interference", "probability", "ecdf", "bootstrap", "confidence"]
PlotFormat = Literal["svg", "png"]

MEDIA_TYPES: dict[PlotFormat, str] = {"svg": "image/svg+xml", "png": "image/png"}

CAPTIONS: dict[PlotKind, str] = {
    "interference": "Both densities. Failures come from where they overlap, but its area is not 1 − R.",
    "probability": "On probability paper, points near a straight line support the family.",
    "ecdf": "The distribution that the data alone give (steps) against the fitted one (smooth).",
    "bootstrap": "The resampled estimates, with the normal curve of the same mean and spread.",
    "confidence": "The one-sided lower bound of R at each confidence level.",
}
