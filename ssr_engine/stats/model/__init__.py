"""Families, designs and censoring: what a sample is, how to draw one, and what R is."""
