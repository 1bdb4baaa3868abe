"""Plots in the form in which a page or a report embeds them."""

import base64
from collections.abc import Callable
from dataclasses import dataclass

from ssr_engine.errors import Refusal, TooExpensive


@dataclass(frozen=True)
class EmbeddedPlot:
    """A plot with its caption, or the reason why it could not be drawn."""

    kind: str
    caption: str
    source: str | None
    """The SVG as a data URL. None if the plot was refused; the caption then says why."""


def embedded(kind: str, caption: str, draw_svg: Callable[[], bytes]) -> EmbeddedPlot:
    """Draw a plot and return it for embedding. A refusal leaves its reason in the plot's place."""
    try:
        return EmbeddedPlot(kind, caption, data_url("image/svg+xml", draw_svg()))
    except Refusal as refusal:
        return EmbeddedPlot(kind, refusal_reason(refusal), None)


def data_url(media_type: str, content: bytes) -> str:
    """Return a URL that holds the content itself."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def refusal_reason(refusal: Refusal) -> str:
    """Return why a part of a report was left out, with no figure that depends on the service's settings."""
    if isinstance(refusal, TooExpensive):
        return "The work would take more CPU time than is allowed here."
    return refusal.message
