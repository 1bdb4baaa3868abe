"""One self-contained HTML record of an analysis."""
