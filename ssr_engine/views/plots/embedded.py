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
    """Draw a plot, and return it with its SVG as a data URL, for a page or a report.

    If drawing is refused, the plot has no image, and the reason replaces its caption.
    """
    try:
        return EmbeddedPlot(kind, caption, data_url("image/svg+xml", draw_svg()))
    except Refusal as refusal:
        return EmbeddedPlot(kind, refusal_reason(refusal), None)


def data_url(media_type: str, content: bytes) -> str:
    """Return a URL that holds the content itself."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def refusal_reason(refusal: Refusal) -> str:
    """Return a refusal's message, to show in place of a part of a report.

    `TooExpensive` gets a fixed sentence, so that a report does not vary with the service's limits.
    """
    if isinstance(refusal, TooExpensive):
        return "The work would take more CPU time than is allowed here."
    return refusal.message
