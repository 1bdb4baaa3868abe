"""A check's result as a piece of HTML for a notebook. It loads no plotting library."""

from dataclasses import replace

from ssr_engine.schemas.checks import CheckResult
from ssr_engine.views.check_summary import check_words
from ssr_engine.views.report.template import filled

_MOST_ROWS = 20


def notebook_html(result: CheckResult) -> str:
    """Return HTML for a notebook with a check's verdict, its warnings and its first rows in display order."""
    words = check_words(result)
    tables = [replace(table, rows=table.rows[:_MOST_ROWS]) for table in words.tables]
    return filled("notebook.html", words=words, tables=tables, left_out=len(result.rows) - _MOST_ROWS)
