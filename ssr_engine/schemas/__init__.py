"""The requests and results of every operation."""
