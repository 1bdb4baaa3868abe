"""A batch's result as CSV, written a few items at a time. The columns are the same for every batch."""

from collections.abc import Iterable, Sequence
from typing import IO, Any

from ssr_engine.views.result_tables import INTERVAL_COLUMNS, interval_row
from ssr_engine.views.spreadsheets import as_text, byte_order_mark, csv_lines

_COLUMNS = ("item", "name", "error", "error_detail", *INTERVAL_COLUMNS)


class BatchTable:
    """Writes the rows of a batch to a file as they come, so that a large batch is never held whole."""

    def __init__(self, file: IO[bytes]) -> None:
        self.mark = b""
        """What must go before the file's bytes: the byte-order mark, unless they are plain ASCII."""
        self._file = file
        self._items = 0
        self._write([_COLUMNS])

    def add(self, items: Sequence[dict[str, Any]], names: Sequence[str] | None) -> None:
        """Append a CSV row for each of these items of a `BatchResult`. `names` holds their names, if any."""
        rows = []
        for place, item in enumerate(items):
            if error := item.get("error"):
                row = {"error": error["code"], "error_detail": as_text(error["detail"])}
            else:
                row = interval_row(item["result"])
            row |= {"item": str(self._items + place), "name": as_text(names[place]) if names else ""}
            rows.append([row.get(column) for column in _COLUMNS])
        self._items += len(items)
        self._write(rows)

    def _write(self, rows: Iterable[Sequence[Any]]) -> None:
        """Append rows to the temporary CSV file, and note whether it needs a byte-order mark."""
        lines = csv_lines(rows)
        self.mark = self.mark or byte_order_mark(lines)
        self._file.write(lines)
