"""Reads the two samples from a CSV, TSV or xlsx file. `reader.read_samples` is the way in."""
