"""Workbooks in the xlsx format, strict or transitional: their sheets, shared texts and styles.

The XML is read directly. The usual library loads a sheet once for its values and again for its formulas, and
can be neither bounded nor interrupted.
"""

import posixpath
from urllib.parse import unquote

from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.formats.archive import Archive, local_name, xml_elements
from ssr_engine.tables.formats.grid import Grid
from ssr_engine.tables.formats.limits import (
    MOST_SHARED_TEXTS,
    MOST_SHEETS,
    MOST_STYLES,
    CellBudget,
    check_workbook_count,
)
from ssr_engine.tables.formats.number_formats import NumberFormat, NumberFormats
from ssr_engine.tables.formats.xlsx_sheet import Workbook, rich_text, sheet_grid

_TRUE = ("1", "true")


def xlsx_grids(archive: Archive, most_rows: int) -> list[Grid]:
    """Return a grid for each worksheet. A sheet's rows are parsed only as far as they are asked for."""
    main = _first_of_kind(_links(archive, ""), "officeDocument") or "xl/workbook.xml"
    links = _links(archive, main)
    sheets, from_1904, uncalculated = [], False, False
    for name, element, _ in xml_elements(archive.read(main)):
        if name == "sheet":
            sheets.append({local_name(key): value for key, value in element.items()})
            check_workbook_count(len(sheets), MOST_SHEETS, "sheets")
        from_1904 |= name == "workbookPr" and element.get("date1904") in _TRUE
        uncalculated |= name == "calcPr" and element.get("fullCalcOnLoad") in _TRUE
    texts, styles = (_first_of_kind(links, kind) for kind in ("sharedStrings", "styles"))
    workbook = Workbook(
        _shared_texts(archive.read(texts)) if texts in archive else [],
        *_styles(archive.read(styles) if styles in archive else b"<none/>", NumberFormats(from_1904)),
        uncalculated,
        CellBudget(most_rows),
    )
    grids, titles = [], dict[str, str]()
    for sheet in sheets:
        kind, part = links[sheet["id"]]
        if part in titles:
            raise UnreadableFile(
                f"The workbook is damaged: the sheets {quoted(titles[part])} and {quoted(sheet['name'])} are "
                "stored as one. Save the table again as xlsx or CSV."
            )
        titles[part] = sheet["name"]
        if kind == "worksheet":
            visible = sheet.get("state", "visible") == "visible"
            grids.append(sheet_grid(archive.read(part), workbook, sheet["name"], visible=visible))
    return grids


def _links(archive: Archive, part: str) -> dict[str, tuple[str, str]]:
    """Return the relationships of one file in the xlsx archive, as {id: (kind, path of the target)}.

    `part` is the file's path in the archive, or "" for the archive as a whole. A kind is a word such as
    "worksheet" or "styles".
    """
    folder, name = posixpath.split(part)
    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    links = {}
    for tag, link, _ in xml_elements(archive.read(listing)) if listing in archive else ():
        if tag == "Relationship":
            path = posixpath.normpath(posixpath.join("/", folder, unquote(link.attrib["Target"])))
            links[link.attrib["Id"]] = posixpath.basename(link.attrib["Type"]), path.lstrip("/").lower()
    return links


def _first_of_kind(links: dict[str, tuple[str, str]], wanted: str) -> str:
    """Return the path of the first relationship in `links` whose kind is `wanted`, or "" if none is."""
    return next((path for kind, path in links.values() if kind == wanted), "")


def _shared_texts(xml: bytes) -> list[str]:
    """Return the table of texts that the cells refer to by position."""
    texts = []
    for name, element, _ in xml_elements(xml, {"si"}):
        if name == "si":
            texts.append(rich_text(element))
            check_workbook_count(len(texts), MOST_SHARED_TEXTS, "distinct texts")
    return texts


def _styles(xml: bytes, formats: NumberFormats) -> tuple[list[NumberFormat], dict[int, NumberFormat]]:
    """Parse an xlsx style sheet, and return the number formats of its cell and conditional styles.

    The first result is a list with the format of each cell style. The second maps the index of each
    conditional style that sets a number format to that format.
    """
    codes, format_ids, conditional, conditional_count = {}, [], {}, 0
    for name, element, parents in xml_elements(xml):
        within = local_name(parents[-1].tag)
        if name == "numFmt" and within == "dxf":
            conditional[conditional_count] = formats.of_code(element.get("formatCode") or "General")
        elif name == "numFmt":
            codes[int(element.attrib["numFmtId"])] = element.get("formatCode", "")
        elif name == "xf" and within == "cellXfs":
            format_ids.append(int(element.get("numFmtId", 0)))
            check_workbook_count(len(format_ids), MOST_STYLES, "styles")
        conditional_count += name == "dxf"
    return [formats.of_id(format_id, codes) for format_id in format_ids or [0]], conditional
