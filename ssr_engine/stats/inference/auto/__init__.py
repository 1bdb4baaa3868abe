"""`auto`: limits that hold whichever usual family is true, and whatever the tail turns out to be.

`choice` fits the families to each side, and `envelope` takes the farthest limits over them. It adds two kinds
of fit to the most extreme values alone: the usual ones of `tails`, and the heavy ones of `heavy`.
"""
