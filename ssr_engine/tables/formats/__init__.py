"""The reader's first stage: turns text, a workbook or a frame into grids of cells."""

from collections.abc import Sequence

from ssr_engine.errors import TooLarge
from ssr_engine.tables.errors import UnreadableFile
from ssr_engine.tables.formats.delimited import text_grids
from ssr_engine.tables.formats.frame_columns import FrameColumn
from ssr_engine.tables.formats.frames import frame_grid, frame_sha256, is_frame
from ssr_engine.tables.formats.grid import ColumnArray, Grid, Row
from ssr_engine.tables.formats.regular_text import text_columns
from ssr_engine.tables.options import FileOptions

__all__ = ["frame_grid", "frame_sha256", "grids", "is_frame", "whole_columns"]

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"


def grids(content: bytes | Grid, options: FileOptions, most_bytes: int, most_rows: int) -> list[Grid]:
    """Return the input's candidate tables: one grid for each sheet, or for each delimiter of a text file.

    The format is told from the content, never from a file's name. A frame's grid is returned as the only
    candidate. Raises `TooLarge` if the file is over `most_bytes` or `most_rows`.
    """
    if isinstance(content, Grid):
        _refuse_options_for_files(options)
        return [content]
    if len(content) > most_bytes:
        raise TooLarge(f"The file is over the limit of {most_bytes:,} bytes. Send less.")
    if content.startswith((_OLE, _ZIP)):
        return _sheets(content, most_bytes, most_rows)
    return text_grids(content, options, most_rows)


def _sheets(content: bytes, most_bytes: int, most_rows: int) -> list[Grid]:
    """Return a grid for each sheet of an xls, xlsx or ods workbook.

    The format's module is imported only here, to keep the library's import quick.
    """
    if content.startswith(_OLE):
        from ssr_engine.tables.formats.xls import xls_grids

        return xls_grids(content, most_rows)
    from ssr_engine.tables.formats.archive import Archive, damage_refused
    from ssr_engine.tables.formats.ods import ods_grids
    from ssr_engine.tables.formats.xlsx import xlsx_grids

    with damage_refused():
        archive = Archive(content, most_bytes)
        return (ods_grids if "content.xml" in archive else xlsx_grids)(archive, most_rows)


def whole_columns(grid: Grid, first_rows: Sequence[Row], width: int) -> tuple[int, list[ColumnArray]] | None:
    """Return the number of data rows and an array for each of the `width` columns, or None.

    The data run from the first row in `first_rows` to the end of the grid. This is far quicker than
    `grid.rows()`, but only a frame or a long and regular text allows it. For any other grid, or if
    `first_rows` is empty, return None.
    """
    if not first_rows:
        return None
    if not grid.columns:
        return text_columns(grid, first_rows, width)
    columns = [column[first_rows[0][0] - 2 :] for column in grid.columns if isinstance(column, FrameColumn)]
    return len(columns[0].values), list(columns)


def _refuse_options_for_files(options: FileOptions) -> None:
    """Refuse the options that have no meaning for a frame."""
    for option in ("delimiter", "encoding", "header_row"):
        if getattr(options, option):
            raise UnreadableFile(f"`{option}` is for files, and this table is not one. Leave it out.")
