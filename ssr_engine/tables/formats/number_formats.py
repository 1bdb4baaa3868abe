"""Gives a workbook's cell the meaning that its number format shows, without the format's rounding."""

import math
import operator
import re
from dataclasses import dataclass, field, replace
from decimal import ROUND_HALF_UP, Decimal
from functools import cached_property

from ssr_engine.tables.formats.dates import duration_of_serial, duration_text, moment_of_serial, moment_text
from ssr_engine.tables.formats.format_codes import Section, sections_of
from ssr_engine.tables.formats.grid import Cell, FormattedNumber
from ssr_engine.tables.formats.limits import LONGEST_NUMBER_FORMAT, MOST_NUMBER_FORMATS, check_workbook_count

# xlsx and xls name these formats by number alone. Only what they mean matters here, not how they look. The
# formats that are left out show a bare number, and those from 27 on are the dates of East Asia and Thailand.
_BUILT_IN = {
    **dict.fromkeys((9, 10, 67, 68), "0%"),
    **dict.fromkeys((*range(14, 18), *range(27, 32), 34, 35, 36, *range(50, 59), *range(71, 75), 81), "y"),
    **dict.fromkeys((*range(18, 22), 32, 33, 45, 47, 75, 76, 78, 80), "h:m"),
    **dict.fromkeys((46, 79), "[h]:m"),
    **dict.fromkeys((22, 77), "y h:m"),
}
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_CURRENCY = re.compile(r"[$¢-¥฿₠-⃀￥￡]")
_THOUSANDS_SEPARATORS = ",'’ \u00a0\u202f"
_DASHES = "-−–—"
# A format that shows only the time of day holds a date if its value is past this, and otherwise a duration.
_LONGEST_DURATION_DAYS = 10_000
_LONGEST_FORMATTED_TEXT = 100


@dataclass(frozen=True)
class NumberFormat:
    """A number format, which turns a stored value into the cell that the sheet shows.

    >>> NumberFormat('[<300]"<"0;0.0" MPa"').number(318.25)
    '318.25 MPa'
    """

    code: str
    from_1904: bool = False
    """Whether the workbook counts its dates from 1904, as old Macs did."""

    def number(self, value: float) -> Cell:
        """Return a stored number as this format displays it, but without the format's rounding.

        The result is a float if the format shows a bare number. It is text if the format adds words or signs,
        or shows a date, a time or a duration.
        """
        if not math.isfinite(value):
            return str(value)
        if self.is_bare:
            return value
        for section in self._number_sections:
            if not section.condition or _COMPARISONS[section.condition[0]](value, section.condition[1]):
                return self._shown(value, section)
        return value

    def text(self, text: str) -> str:
        """Return stored text with any words that the format puts around it."""
        text, section = text.strip(), self._sections[-1]
        if section.kind != "text" or not 0 < len(text) <= _LONGEST_FORMATTED_TEXT:
            return text
        return f"{section.before}{text}{section.after}".strip()

    @cached_property
    def is_bare(self) -> bool:
        """Whether this is one of the usual formats that show every number as just that number."""
        return bool(re.fullmatch(r"General|@|(#,##)?0(\.[0#]+)?", self.code))

    @cached_property
    def shows_time(self) -> bool:
        """Whether the format shows hours or seconds."""
        return any(section.kind in ("time", "date_and_time") for section in self._sections)

    @cached_property
    def _sections(self) -> list[Section]:
        """The parts of the format's code, which semicolons separate."""
        return sections_of(self.code)

    @cached_property
    def _number_sections(self) -> list[Section]:
        """The format's sections that apply to numbers, each with the condition under which it applies.

        A section that states no condition gets the one that its position implies: positive, negative, then
        zero.
        """
        sections = [section for section in self._sections[:3] if section.kind != "text"]
        if len(sections) == 2 and sections[0].condition in (None, (">=", 0)):
            implied = [(">", 0.0) if sections[1].condition else (">=", 0.0), ("<", 0.0)]
        else:
            implied = [(">", 0.0), ("<", 0.0)] if len(sections) == 3 else []
        for at, condition in enumerate(implied):
            sections[at] = replace(sections[at], condition=sections[at].condition or condition)
        return sections

    def _shown(self, value: float, section: Section) -> Cell:
        """Return a value as one section of the format displays it: a number, words, a date or a duration.

        A date or a duration that is out of range gives "#####".
        """
        if section.kind == "words":
            words = _CURRENCY.sub("", section.before).strip()
            return 0.0 if value == 0 and _is_dash(words) else words
        try:
            if section.kind == "number":
                return _shown_number(value, section)
            if section.kind == "duration" or (section.kind == "time" and value < _LONGEST_DURATION_DAYS):
                return duration_text(duration_of_serial(value))
            moment = moment_of_serial(value, from_1904=self.from_1904)
        except OverflowError:
            return "#####"
        return moment_text(moment, with_time=section.kind != "date")


@dataclass
class NumberFormats:
    """One workbook's number formats, each parsed once."""

    from_1904: bool = False
    _by_code: dict[str, NumberFormat] = field(default_factory=dict)

    def of_code(self, code: str) -> NumberFormat:
        """Return the format with this code, or refuse a workbook with too many or too long formats."""
        if code not in self._by_code:
            check_workbook_count(len(code), LONGEST_NUMBER_FORMAT, "characters in a number format")
            check_workbook_count(len(self._by_code) + 1, MOST_NUMBER_FORMATS, "number formats")
            self._by_code[code] = NumberFormat(code, self.from_1904)
        return self._by_code[code]

    def of_id(self, format_id: int, stated_codes: dict[int, str]) -> NumberFormat:
        """Return the format that xlsx and xls know by this number: the workbook's own, or a built-in one."""
        return self.of_code(stated_codes.get(format_id) or _BUILT_IN.get(format_id, "General"))


def _is_dash(words: str) -> bool:
    """Return whether the words are only a dash, which is how accountants' formats show a zero."""
    return len(words) == 1 and words in _DASHES


def _shown_number(value: float, section: Section) -> Cell:
    """Return a number as a numeric section of a format displays it, but without rounding or currency signs.

    The value is scaled as the section says, such as by 100 for a percentage. The result is a float, or text
    if the section adds words, signs or leading zeros. Only a code such as `000-00` is rounded to its
    placeholders.
    """
    before, after = _CURRENCY.sub("", section.before), _CURRENCY.sub("", section.after)
    if value == 0 and _is_dash(before.strip()) and not after.strip():
        return 0.0
    if value < 0:
        before, after, marked = _without_sign(before, after)
        # The section for negative numbers shows no minus of its own accord, so `0;0` shows magnitudes.
        if section.condition == ("<", 0) and not marked and not section.red:
            value = -value
    elif _is_dash(before.strip()):
        before, value = "", -value
    before = before.lstrip().removeprefix("+")
    if section.per_day != 1:
        value = duration_of_serial(value).total_seconds() * section.per_day / 86_400
    # Decimal arithmetic makes 0.07 exactly 7%, as the exported text would be.
    number = Decimal(repr(value)).scaleb(section.power_of_ten)
    if _is_a_code(section.digits, after):
        return f"{before}{_filled_in(section.digits, number)}{after}".strip()
    digits = repr(float(number) + 0.0).removesuffix(".0")
    if len(section.digits) == 1 and re.fullmatch("0+", section.digits[0]) and digits.isdecimal():
        digits = digits.zfill(len(section.digits[0]))
    if not (before + after).strip() and not re.match(r"0\d", digits):
        return float(number) if math.isfinite(number) else digits
    return FormattedNumber(f"{before}{digits}{after}".strip())


def _without_sign(before: str, after: str) -> tuple[str, str, bool]:
    """Remove the minus sign or the brackets that mark a negative number from the text around the number.

    Return the text before the number, the text after it, and whether such a mark was found.
    """
    if "(" in before and ")" in after:
        return before.replace("(", "", 1), after.replace(")", "", 1), True
    if minus := re.search(f"[{_DASHES}▲△] *", before):
        return before.replace(minus[0], "", 1), after, True
    if minus := re.search(f"^ *[{_DASHES}]|[{_DASHES}] *$", after):
        return before, after[: minus.start()] + after[minus.end() :], True
    return before, after, False


def _is_a_code(digits: tuple[str, ...], after: str) -> bool:
    """Return whether a number format shows an identifier, as `000-00` does, and not a quantity.

    It does if it puts text other than thousands separators between the digit placeholders, or literal digits
    straight after them. A fraction is a quantity.
    """
    if "/" in digits[-1]:
        return False
    return bool(re.match(r"[.,]?\d", after)) or any(gap.strip(_THOUSANDS_SEPARATORS) for gap in digits[1::2])


def _filled_in(digits: tuple[str, ...], number: Decimal) -> str:
    """Return a number rounded and written into a format's digit placeholders: 12345 in `000-00` is 123-45.

    `digits` alternates placeholders with the literal text between them. They are filled from the right.
    """
    decimals = len(digits[-1].partition(".")[2])
    rest = f"{abs(number).scaleb(decimals).to_integral_value(ROUND_HALF_UP):f}"
    pieces = list(digits)
    for at in range(len(digits) - 1, -1, -2):
        places = sum(map(digits[at].count, "0#?")) if at else len(rest)
        rest, taken = rest[:-places], rest[-places:]
        pieces[at] = taken.zfill(digits[at].count("0"))
    if decimals:
        pieces[-1] = f"{pieces[-1][:-decimals]}.{pieces[-1][-decimals:]}"
    return ("-" if number < 0 else "") + "".join(pieces)
