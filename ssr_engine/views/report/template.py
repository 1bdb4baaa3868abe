"""Fills the HTML templates of this folder. Every text is escaped."""

from typing import Any

import jinja2

from ssr_engine.views.figures import SEVERITIES

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("ssr_engine.views.report", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals["severities"] = SEVERITIES


def filled(template: str, **parts: Any) -> str:
    """Return the named template, filled with these parts."""
    return _TEMPLATES.get_template(template).render(**parts)
