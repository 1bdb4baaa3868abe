"""A batch's result as CSV, written a few items at a time. The columns are the same for every batch."""

import codecs
import csv
import io
from collections.abc import Iterable, Sequence
from typing import IO, Any

from ssr_engine.views.result_tables import INTERVAL_COLUMNS, as_text, cell, interval_row

_COLUMNS = ("item", "name", "error", "error_detail", *INTERVAL_COLUMNS)


class BatchTable:
    def __init__(self, file: IO[bytes]) -> None:
        self.mark = b""
        """What must go before the file's bytes: the byte-order mark, unless they are plain ASCII."""
        self._file = file
        self._items = 0
        self._write([_COLUMNS])

    def add(self, items: Sequence[dict[str, Any]], names: Sequence[str] | None) -> None:
        """The next items of a `BatchResult`, and their names."""
        rows = []
        for place, item in enumerate(items):
            if error := item.get("error"):
                row = {"error": error["code"], "error_detail": as_text(error["detail"])}
            else:
                row = interval_row(item["result"])
            row |= {"item": str(self._items + place), "name": as_text(names[place]) if names else ""}
            rows.append([cell(row.get(column)) for column in _COLUMNS])
        self._items += len(items)
        self._write(rows)

    def _write(self, rows: Iterable[Sequence[Any]]) -> None:
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        lines = text.getvalue().encode()
        if not lines.isascii():
            self.mark = codecs.BOM_UTF8
        self._file.write(lines)
