"""The known units of measurement, and the factors between those of force, stress and torque."""

import re
from fractions import Fraction
from functools import lru_cache

from ssr_engine.tables.names import folded, tidied

_LONGEST_UNIT = 40
_KGF, _LBF, _INCH = Fraction("9.80665"), Fraction("4.4482216152605"), Fraction("0.0254")
_MILLI, _KILO, _MEGA = Fraction(1, 1000), Fraction(1000), Fraction(10**6)

# Sizes in newtons, metres and pascals. The names are in lower case, but for the M of mega.
_METRIC_FORCES = {
    "n": Fraction(1),
    "newton": Fraction(1),
    "newtons": Fraction(1),
    "dan": Fraction(10),
    "mn": _MILLI,
    "cn": Fraction(1, 100),
    "kn": _KILO,
    "kilonewton": _KILO,
    "kilonewtons": _KILO,
    "Mn": _MEGA,
    "gf": _KGF / 1000,
    "kgf": _KGF,
}
_IMPERIAL_FORCES = {
    **dict.fromkeys(("lbf", "lb", "lbs", "pounds"), _LBF),
    **dict.fromkeys(("kip", "kips", "klbf", "klb", "klbs"), 1000 * _LBF),
    "ozf": _LBF / 16,
}
_METRIC_LENGTHS = {"m": Fraction(1), "cm": Fraction(1, 100), "mm": _MILLI}
_IMPERIAL_LENGTHS = {"in": _INCH, "ft": 12 * _INCH}
_PSI = _LBF / _INCH**2
_STRESSES = {
    "mpa": _MILLI,
    "pa": Fraction(1),
    "hpa": Fraction(100),
    "kpa": _KILO,
    "Mpa": _MEGA,
    "gpa": _KILO * _MEGA,
    "mbar": Fraction(100),
    "bar": Fraction(10**5),
    "psi": _PSI,
    "ksi": 1000 * _PSI,
    "kpsi": 1000 * _PSI,
    "msi": _MEGA * _PSI,
    "psf": _PSI / 144,
    "ksf": 1000 * _PSI / 144,
    "kg/cm2": 10**4 * _KGF,
    "kg/mm2": _MEGA * _KGF,
}

# Units that are recognised as such, but never converted.
_OTHER_UNITS = re.compile(
    r"[kmgμ]?(?:pa|n|nm|v|w|j|g|m|hz)|[kmμ]a|cm|in|ft|°[cf]?|deg ?[cf]?|%|‰|ppm|rpm|[mμ]?s|sec|seconds|min"
    r"|minutes|h|hrs?|hours|days|years|cycles|miles|psi[ag]|barg|atm|mmhg|kts?|knots|mph|km/h|m/s2?|μ[eε]"
    r"|[mμ]m/mm?|k?n/m?m|k?wh|volts?|tonnes?|tons?|tonf",
    re.IGNORECASE,
)
_IN_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


def _sizes() -> dict[str, tuple[str, Fraction]]:
    """Return {name: (kind, size in SI units)} for every convertible unit of force, stress or torque."""
    sizes = {name: ("stress", size) for name, size in _STRESSES.items()}
    for forces, lengths in ((_METRIC_FORCES, _METRIC_LENGTHS), (_IMPERIAL_FORCES, _IMPERIAL_LENGTHS)):
        for force, newtons in forces.items():
            sizes[force] = ("force", newtons)
            for length, metres in lengths.items():
                sizes[f"{force}/{length}2"] = ("stress", newtons / metres**2)
                sizes[force + length] = ("torque", newtons * metres)
                if lengths is _IMPERIAL_LENGTHS:
                    sizes[length + force] = ("torque", newtons * metres)
    return sizes


_SIZES = _sizes()


@lru_cache(maxsize=1024)
def _size(unit: str) -> tuple[str, Fraction] | None:
    """Return a unit's kind (force, stress or torque) and its size in SI units, or None if not convertible.

    Letter case is ignored, except between milli and mega. `mpa` is taken as MPa, but `mn` could be mN or MN,
    and so gives None.
    """
    text = re.sub(r"[\s·⋅.*×^_-]", "", tidied(unit))
    name = text.lower()
    if name.startswith("mn") and text[1] == "n":
        return None
    if text.startswith("MN") or (name == "mpa" and text != "mPa"):
        name = "M" + name[1:]
    return _SIZES.get(name)


def is_convertible(text: str) -> bool:
    """Return whether the text is a usual unit of force, stress or torque."""
    return len(text) <= _LONGEST_UNIT and _size(text) is not None


def is_unit(text: str) -> bool:
    """Return whether the text is a unit of measurement that the reader knows."""
    return len(text) <= _LONGEST_UNIT and (is_convertible(text) or bool(_OTHER_UNITS.fullmatch(tidied(text))))


def lone_unit(cell: str) -> str | None:
    """Return the unit if a cell holds only a known unit or any word in brackets, and otherwise None."""
    text = tidied(cell[: 2 * _LONGEST_UNIT])
    match = _IN_BRACKETS.fullmatch(text)
    if match and any(letter.isalpha() or letter == "%" for letter in match[1][:2]):
        return match[1].strip()
    return text if is_unit(text) else None


def conversion_factor(source: str, target: str) -> float | None:
    """Return the factor that converts a value from the unit `source` to the unit `target`.

    Return None if they measure different quantities, or if either is not convertible. Two spellings of one
    unit that differ only in case or spacing give 1 even then, unless they differ as milli and mega do.
    """
    first, second = _size(source), _size(target)
    if first and second:
        return float(first[1] / second[1]) if first[0] == second[0] else None
    milli_and_mega = (
        {source[:1], target[:1]} == {"m", "M"} and source[1:2].isupper() and source[1:] == target[1:]
    )
    return (
        1.0
        if folded(source).replace(" ", "") == folded(target).replace(" ", "") and not milli_and_mega
        else None
    )


def same_unit(first: str, second: str) -> bool:
    """Return whether two spellings mean one unit, as `MPa` and `N/mm²` do."""
    return conversion_factor(first, second) == 1
