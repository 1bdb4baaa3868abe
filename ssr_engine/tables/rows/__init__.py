"""Picks each side's and each group's rows, less the rows of statistics."""
