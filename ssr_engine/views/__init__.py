"""Presents a result as text, plots, an HTML report or CSV. Nothing here knows of HTTP."""
