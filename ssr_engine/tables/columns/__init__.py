"""What every later stage works with: a column, its cells as they are written, and its values."""
