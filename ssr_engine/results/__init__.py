"""Computes the parts that several operations put in their results."""
