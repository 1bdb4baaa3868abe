"""Reads the two samples from tables in text files and workbooks. `reader.read_samples` is the way in."""
