"""Turns cells into numbers, limits and missing values."""
