"""Turns the columns that have no role into warnings."""
