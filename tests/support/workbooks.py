"""Workbooks for the tests to read, in each format."""

import io
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import openpyxl
import xlwt

# LibreOffice 7.4 converted these between the formats, and exported the CSV files.
WORKBOOKS = Path(__file__).parents[1] / "data" / "workbooks"

_ODS_NAMESPACES = " ".join(
    f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for prefix, name in {"office": "office", "table": "table", "text": "text", "style": "style"}.items()
)


@dataclass(frozen=True)
class Shown:
    """A number whose format shows words around it. A percent sign after it scales it, as in a sheet."""

    number: float
    before: str = ""
    after: str = ""

    @property
    def stored(self):
        return float(f"{self.number!r}e-2") if self.after == "%" else self.number

    @property
    def code(self):
        return f'"{self.before}"0.0' + ("%" if self.after == "%" else f'"{self.after}"')


def workbook(**sheets: Sequence[Sequence[Any]]) -> bytes:
    """An xlsx workbook with these sheets."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for number, row in enumerate(rows, 1):
            sheet.append([cell.stored if isinstance(cell, Shown) else cell for cell in row])
            for column, cell in enumerate(row, 1):
                if isinstance(cell, Shown):
                    sheet.cell(number, column).number_format = cell.code
    return saved(book)


def xls_workbook(**sheets: Sequence[Sequence[Any]]) -> bytes:
    book, styles = xlwt.Workbook(), {}
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                if isinstance(cell, Shown):
                    style = styles.setdefault(cell.code, xlwt.easyxf(num_format_str=cell.code))
                    sheet.write(number, column, cell.stored, style)
                elif cell != "":
                    sheet.write(number, column, cell)
    return saved(book)


def ods_workbook(**sheets: Sequence[Sequence[Any]]) -> bytes:
    """An ods workbook as a simple program writes it: each cell has its value and its text, but no style."""

    def cell_xml(cell):
        if isinstance(cell, str):
            return ods_cell(cell, 'office:value-type="string"') if cell else "<table:table-cell/>"
        shown = cell if isinstance(cell, Shown) else Shown(cell)
        kind = "percentage" if shown.after == "%" else "float"
        text = f"{shown.before}{shown.number:.1f}{shown.after}"
        return ods_cell(text, f'office:value-type="{kind}" office:value="{shown.stored!r}"')

    return ods_of_xml(
        **{
            title: "".join(
                f"<table:table-row>{''.join(map(cell_xml, row))}</table:table-row>" for row in rows
            )
            for title, rows in sheets.items()
        }
    )


def ods_cell(text: str, attributes: str = "") -> str:
    return f"<table:table-cell {attributes}><text:p>{escape(text)}</text:p></table:table-cell>"


def ods_of_xml(**sheets: str) -> bytes:
    """An ods workbook whose sheets hold this XML."""
    tables = "".join(
        f'<table:table table:name="{title}">{xml}</table:table>' for title, xml in sheets.items()
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped(
        {"content.xml": f"<office:document-content {_ODS_NAMESPACES}>{body}</office:document-content>"}
    )


def saved(book: Any) -> bytes:
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def zipped(parts: dict[str, Any]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def with_part(content: bytes, start_of_name: str, change: Callable[[bytes], bytes]) -> bytes:
    """The workbook with some of its parts changed, as another program might have written it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return zipped(
        {name: change(xml) if name.startswith(start_of_name) else xml for name, xml in parts.items()}
    )


def with_sheet_xml(content: bytes, change: Callable[[bytes], bytes]) -> bytes:
    return with_part(content, "xl/worksheets/", change)
