"""Turns a grid into a header and the roles of its columns. `sheets.find_layouts` is the way in."""
