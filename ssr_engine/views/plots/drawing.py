"""Draws a figure in the project's style, and saves it with a record of its origin."""

import io
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from ssr_engine.schemas.checks import CheckInput
from ssr_engine.version import __version__
from ssr_engine.views.plots.kinds import PlotFormat
from ssr_engine.views.plots.style import PARAMETERS

Drawing = Callable[[], Figure]
"""Draws a figure whose statistics have been computed already."""

# Matplotlib's settings, fonts and formula parser are shared by all threads.
_LOCK = threading.Lock()


@contextmanager
def project_style() -> Iterator[None]:
    """Hold the lock on Matplotlib during the block, and apply the project's style in place of the user's."""
    # Far in a tail, a value rightly overflows to infinity or underflows to zero.
    with _LOCK, matplotlib.style.context(["default", PARAMETERS]), np.errstate(all="ignore"):
        yield


def picture(
    draw: Drawing, title: str, inputs: Sequence[CheckInput], file_format: PlotFormat = "svg"
) -> bytes:
    """Return a drawing as an SVG or PNG file, whose metadata hold the version and each input's SHA-256."""
    software = f"ssr-service {__version__}"
    metadata: dict[str, str | None] = {
        "Title": title,
        "Description": " ".join(f"Input SHA-256 {digest.sha256}." for digest in inputs),
    }
    metadata |= (
        {"Creator": software, "Date": None, "Type": None} if file_format == "svg" else {"Software": software}
    )
    content = io.BytesIO()
    with project_style():
        draw().savefig(content, format=file_format, dpi=200, metadata=metadata)
    return content.getvalue()
