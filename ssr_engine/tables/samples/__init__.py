"""Turns each side's rows into the sides of a request, for the whole file or for each group.

`groups.build_groups` is the way in.
"""
