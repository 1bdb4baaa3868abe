"""Turns a request into data that can be fitted, or refuses it."""
