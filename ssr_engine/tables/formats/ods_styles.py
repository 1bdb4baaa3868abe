"""Translates the styles of an ods workbook into the number formats that xlsx and xls use."""

import re
from xml.etree.ElementTree import Element

from ssr_engine.tables.formats.archive import local_name
from ssr_engine.tables.formats.limits import MOST_STYLES, check_workbook_count
from ssr_engine.tables.formats.number_formats import NumberFormat, NumberFormats

_DATA_STYLES = {
    f"{kind}-style" for kind in ("number", "percentage", "currency", "date", "time", "boolean", "text")
}
STYLE_ELEMENTS = {"style", *_DATA_STYLES}

_PLACEHOLDERS = {"scientific-number": "0E+0", "fraction": "0/0", "text-content": "@", "boolean": "0"}
_PLACEHOLDERS |= {"year": "y", "month": "d", "day": "d", "day-of-week": "d", "quarter": "d"}
_PLACEHOLDERS |= {"week-of-year": "d", "hours": "h", "minutes": "m", "seconds": "s"}
_CONDITION = re.compile(r"value\(\) *([<>=!]+) *([-+.\deE]+)")
_MOST_ANCESTORS = 20


def attributes(element: Element) -> dict[str, str]:
    """Return an element's attributes by their names without namespaces."""
    return {local_name(name): value for name, value in element.items()}


class Styles:
    """A workbook's styles, collected as they are met."""

    def __init__(self) -> None:
        self.formats = NumberFormats()
        self.hidden_sheets: set[str] = set()
        """The names of the styles that hide a sheet."""
        self._cell_styles: dict[str, dict[str, str]] = {}
        self._sections: dict[str, str] = {}
        self._conditions: dict[str, list[tuple[str, str]]] = {}
        self._resolved: dict[str, NumberFormat] = {}

    def add(self, kind: str, element: Element) -> None:
        """Record a style element: a number format, a cell style, or a style that hides a sheet.

        `kind` is the element's name, one of `STYLE_ELEMENTS`.
        """
        style = attributes(element)
        name = style.get("name", "")
        if kind in _DATA_STYLES:
            self._sections[name] = _section_code(kind, element)
            maps = [attributes(child) for child in element if local_name(child.tag) == "map"]
            self._conditions[name] = [(rule["condition"], rule["apply-style-name"]) for rule in maps[:3]]
        elif style.get("family") == "table-cell":
            self._cell_styles[name] = style
        elif any(attributes(child).get("display") == "false" for child in element):
            self.hidden_sheets.add(name)
        check_workbook_count(len(self._cell_styles) + len(self._sections), MOST_STYLES, "styles")

    def number_format(self, cell_style: str) -> NumberFormat:
        """Return the number format that a cell style has or inherits."""
        if cell_style not in self._resolved:
            style = self._cell_styles.get(cell_style, {})
            for _ in range(_MOST_ANCESTORS):
                if "data-style-name" not in style:
                    style = self._cell_styles.get(style.get("parent-style-name", ""), {})
            self._resolved[cell_style] = self.formats.of_code(self._code(style.get("data-style-name", "")))
        return self._resolved[cell_style]

    def _code(self, data_style: str) -> str:
        """Return the Excel format code for the ods data style of this name, or "General" if it is unknown.

        The code has a conditional section for each style that the data style maps to, and then its own
        section.
        """
        if data_style not in self._sections:
            return "General"
        sections = []
        for condition, other_style in self._conditions[data_style]:
            if match := _CONDITION.fullmatch(condition):
                comparison = match[1].replace("!=", "<>").replace("==", "=")
                sections.append(f"[{comparison}{match[2]}]{self._sections.get(other_style, 'General')}")
        return ";".join([*sections, self._sections[data_style]])


def quoted_code(words: str) -> str:
    """Return words as they are written in a format code, so that none is taken for a placeholder."""
    return '"' + words.replace('"', '"\\""') + '"'


def _section_code(kind: str, style: Element) -> str:
    """Return one data style, without its conditions, as a section of a format code."""
    code, elapsed = "", attributes(style).get("truncate-on-overflow") == "false"
    for child in style:
        name, settings = local_name(child.tag), attributes(child)
        if name in ("text", "currency-symbol"):
            words = quoted_code(child.text or "")
            code += words.replace("%", '"%"', 1) if kind == "percentage-style" else words
        elif name == "number":
            code += _digits_code(child, settings)
        elif name == "text-properties" and settings.get("color", "").lower() == "#ff0000":
            code += "[Red]"
        elif name in _PLACEHOLDERS:
            code += f"[{_PLACEHOLDERS[name]}]" if elapsed else _PLACEHOLDERS[name]
            elapsed = False
    return code


def _digits_code(number: Element, settings: dict[str, str]) -> str:
    """Return the Excel digit placeholders, such as `0.00`, for the `number` element of an ods style.

    Text that is embedded among the digits is quoted in place. A comma is appended for each factor of 1,000 by
    which the displayed value is divided.
    """
    zeros = min(int(settings.get("min-integer-digits", 1)), 30)
    words = {int(attributes(child).get("position", 0)): child.text or "" for child in number}
    code = ""
    for place in range(min(max([zeros, 1, *(position + 1 for position in words)]), 30) - 1, -1, -1):
        code += ("0" if place < zeros else "#") + (quoted_code(words[place]) if place in words else "")
    if decimals := min(int(settings.get("decimal-places", 0)), 30):
        code += "." + "0" * decimals
    return code + "," * (f"{float(settings.get('display-factor', 1)):.0f}".count("0") // 3)
