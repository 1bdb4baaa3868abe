"""How numbers, units and censoring are written in one cell or heading."""
