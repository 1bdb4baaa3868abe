"""`auto`: limits that hold whichever usual family is true."""
