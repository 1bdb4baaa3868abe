"""The kinds of test plan: their checks, their work and their words."""
