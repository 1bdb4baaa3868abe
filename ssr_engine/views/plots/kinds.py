"""The plots on offer. This module does not load Matplotlib."""

from typing import Literal

PlotKind = Literal[
    "interference",
    "probability",
    "ecdf",
    "bootstrap",
    "confidence",
    "lots",
    "time",
    "conditions",
    "return_levels",
]
PlotFormat = Literal["svg", "png"]

MEDIA_TYPES: dict[PlotFormat, str] = {"svg": "image/svg+xml", "png": "image/png"}

CAPTIONS: dict[PlotKind, str] = {
    "return_levels": "A load's return period is the mean time until it is exceeded. A constant strength "
    "passes if it lies above the upper limit at the requirement's line.",
    "conditions": "The values against each test condition, with the fit and the bound for one specimen.",
    "time": "The values in time order. Look for drift, for a change, and for runs of similar values.",
    "interference": "The stress and the strength in service. Parts fail where the two meet, but the "
    "overlap's area is not the chance of failure.",
    "confidence": "The bound at each one-sided confidence. More confidence makes it more cautious.",
    "probability": "On probability paper, points near a straight line support the family. A fit to the "
    "tail alone is drawn if it gives the bound or the estimate.",
    "ecdf": "The distribution that the data alone give (steps) against the fitted one (smooth).",
    "lots": "The values of each lot. The more the lots differ, the less a further value from one adds.",
    "bootstrap": "The resampled estimates, with the normal curve of the same mean and spread.",
}
OVERVIEW_CAPTIONS = {
    "groups": "Each group's bound and estimate, in the file's order.",
    "trend": "The bound in each period. A period passes if its bound is above the requirement's line.",
}
"""The plots that compare several answers."""
