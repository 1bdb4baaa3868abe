"""The warnings on a result, and the checks and comparisons of models."""
