"""Turns a grid into a header and the roles of its columns."""
