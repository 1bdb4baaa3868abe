"""How every plot looks. The colours are Okabe and Ito's, and nothing is told by colour alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axis import Axis
from matplotlib.figure import Figure

INK = "#222222"
GREY = "#767676"
BLUE = "#0072B2"
SKY = "#56B4E9"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"


@dataclass(frozen=True)
class Look:
    """How one side is drawn."""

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


def new_figure(height: float = 4.0, width: float = 5.4) -> Figure:
    """Return an empty figure, small enough that its text stays legible when a phone scales it down."""
    return Figure(figsize=(width, height), layout="constrained", facecolor="white")


def name_ticks(axis: Axis, names: Sequence[str], most: int) -> None:
    """Label the ticks at 0, 1, 2 and so on with `names`, shortening long ones and showing at most `most`."""
    places = range(0, len(names), -(-len(names) // most))
    labels = ["".join(filter(str.isprintable, names[at])) for at in places]
    axis.set_ticks(
        places, [text if len(text) <= 18 else f"{text[:8]}…{text[-9:]}" for text in labels], parse_math=False
    )


def plain_text(text: str) -> str:
    """Return a user's text in a form that Matplotlib draws as it is, and does not read as a formula."""
    return "".join(filter(str.isprintable, text[:60])).replace("$", r"\$")


def shared_legend(figure: Figure, columns: int = 2) -> None:
    """Put one legend under a figure's panels, with each label once."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
