"""Recognises a formula that is a statistic of its own column, such as a mean under the values."""

import re

from ssr_engine.tables.formats.grid import column_letters

_SUMMARY = re.compile(
    r"=(?:_xlfn\.)?(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|MIN|MAX|COUNT|STDEV|VAR)[A-Z.]*\(", re.IGNORECASE
)
_RANGE = re.compile(r"[(,;]\$?([A-Z]{1,3})\$?\d+:\$?\1\$?\d+")


def sums_up_column(formula: str, column: int) -> bool:
    """Return whether a formula in the column at this position is a statistic of that same column."""
    if not _SUMMARY.match(formula):
        return False
    return "SUBTOTAL" in formula or column_letters(column) in _RANGE.findall(formula)
