"""Heavy tails: a generalised Pareto fit to the most extreme values of a side, and the limits that it gives.

`peaks` picks those values, and `pareto` finds what they say of the tail. The uncertainty of each side is
carried as a fixed set of weighted `draws`, and `pairs` turns two sides' draws into limits of R.
"""
