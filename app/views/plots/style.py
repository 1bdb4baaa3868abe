"""How every plot looks. The colours are Okabe and Ito's, and nothing is told by colour alone."""

from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

INK = "#222222"
GREY = "#767676"
BLUE = "#0072B2"
SKY = "#56B4E9"
VERMILION = "#D55E00"


@dataclass(frozen=True)
class Look:
    colour: str
    dashes: str
    marker: str


LOOKS = {"stress": Look(VERMILION, "--", "^"), "strength": Look(BLUE, "-", "o")}

PARAMETERS: dict[Any, Any] = {
    "font.size": 10.5,
    "axes.titlesize": 11.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "lines.linewidth": 1.8,
    # Otherwise the ids in an SVG are random, and the same request gives different bytes.
    "svg.hashsalt": "ssr",
}


def new_figure(height: float = 4.0) -> Figure:
    """Small, so that the text stays legible when a phone scales it down."""
    return Figure(figsize=(5.4, height), layout="constrained", facecolor="white")
