"""Turns specimens into the sides of a request."""
