"""Brings both sides into one unit of measurement, and says so; or refuses units that cannot be converted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ssr_engine.arrays import Floats
from ssr_engine.tables.columns.cells import Positions
from ssr_engine.tables.errors import UnreadableFile, listed, printable, quoted
from ssr_engine.tables.ledger import Ledger
from ssr_engine.tables.notation.units import conversion_factor, same_unit
from ssr_engine.tables.options import SIDES, FileOptions, SideName
from ssr_engine.tables.samples.stated_units import RowUnits, StatedUnit

_SETTLE = (
    "Give `stress_factor`, the number that turns a stress into the strength's unit; `stress_factor=1` if "
    "they are the same."
)


@dataclass(frozen=True)
class Conversion:
    """How one side's numbers are converted into the unit of measurement in which the sides are compared."""

    target: str | None
    """The unit that the values are converted into, if the table states any."""
    factor: float = 1.0
    """The option `stress_factor`, which is applied after that."""
    unit: str | None = None
    """The unit of the values that result, if it is known."""

    def factors(self, rows: RowUnits, positions: Positions) -> float | Floats:
        """Return the multiplier that converts each row's value into the target unit and applies `factor`.

        The result is a single number if the whole column has one unit, and otherwise an array over
        `positions`.
        """
        by_code = [
            self.factor * ((unit and self.target and conversion_factor(unit.text, self.target)) or 1.0)
            for unit in rows.units
        ]
        return by_code[0] if rows.codes is None else np.array(by_code)[rows.codes[positions]]


def choose_conversions(
    stated: Mapping[SideName, list[StatedUnit]],
    candidates: Mapping[SideName, list[str]],
    options: FileOptions,
    ledger: Ledger,
) -> dict[SideName, Conversion]:
    """Return each side's conversion into the strength's unit, or into the stress's if only that is stated.

    `stated` has the distinct units of each side in the file. `candidates` has the units above a side's
    header, where it is not clear which is meant. The option `stress_factor` replaces the conversion between
    the sides.
    """
    for side, units in stated.items():
        _check_within_side(side, units, stated, options, ledger)
    first = {side: units[0] for side, units in stated.items() if units}
    texts = {side: unit.text for side, unit in first.items()}
    if options.stress_factor:
        factors = {"stress": options.stress_factor, "strength": 1.0}
        unit = texts.get("strength") or (texts.get("stress") if options.stress_factor == 1 else None)
        return {side: Conversion(texts.get(side), factors[side], unit) for side in stated}
    if len(first) == 2:
        _check_between_sides(first["stress"], first["strength"], ledger)
    target = texts.get("strength") or texts.get("stress")
    for side, named in candidates.items():
        # A time or a length among the candidates cannot be the unit, if the other side is a force.
        rivals = [unit for unit in named if not target or conversion_factor(unit, target) not in (None, 1)]
        unlike = target and named and not any(same_unit(unit, target) for unit in named)
        if side not in first and target and (rivals or unlike):
            message = (
                f"The lines above the {side}'s header name the units "
                f"{listed(map(quoted, dict.fromkeys(named)))}, and its values were taken to be in "
                f"{quoted(target)}. {_SETTLE}"
            )
            ledger.warn("unit_assumed", message, side=side)
    return {side: Conversion(target, unit=target if side in first else None) for side in stated}


def _check_within_side(
    side: SideName,
    units: list[StatedUnit],
    stated: Mapping[SideName, list[StatedUnit]],
    options: FileOptions,
    ledger: Ledger,
) -> None:
    """Check that a side's several units of measurement can be converted into its first unit, or refuse them.

    The conversion gets a note. It gets a serious warning instead if the units are stated only row by row and
    the other side states none, since the other side's unit is then a guess.
    """
    others = [unit for unit in units[1:] if not same_unit(unit.text, units[0].text)]
    if not others:
        return
    for unit in others:
        if conversion_factor(unit.text, units[0].text) is None or (
            options.stress_factor and not units[0].for_column
        ):
            raise UnreadableFile(
                f"R{unit.place[1:]} gives the {side} a second unit, {quoted(unit.text)}, beside {units[0]}. "
                "Convert the values to one unit."
            )
    names = listed(quoted(unit.text) for unit in others)
    message = f"The values of the {side} in {names} were converted into {quoted(units[0].text)}."
    other_side = next(name for name in SIDES if name != side)
    if (
        units[0].for_column
        or stated.get(other_side)
        or not (other_side in stated or options.known(other_side))
    ):
        ledger.note("units_converted", message, side=side, about="its own units")
    else:
        doubt = f"The {other_side} states no unit, and was taken to be in that one too."
        ledger.warn(
            "unit_assumed", f"{message} {doubt} State its unit in the heading of the {side}.", side=side
        )


def _check_between_sides(stress: StatedUnit, strength: StatedUnit, ledger: Ledger) -> None:
    """Record a note that the stress is converted into the strength's unit, or refuse if it cannot be.

    Give a serious warning instead if the conversion makes the stresses smaller and either unit is uncertain.
    Record nothing if the factor is 1.
    """
    factor = conversion_factor(stress.text, strength.text)
    if factor is None:
        raise UnreadableFile(f"The stress is in {stress} and the strength in {strength}. {_SETTLE}")
    if factor == 1:
        return
    message = (
        f"The stress was converted from {stress} into the strength's {strength}, by a factor of "
        f"{printable(float(f'{factor:.7g}'))}."
    )
    if factor < 1 and not (stress.certain and strength.certain):
        ledger.warn(
            "unit_assumed",
            f"{message} One of those may not be the unit of the values. {_SETTLE}",
            side="stress",
        )
    else:
        ledger.note("units_converted", f"{message} `stress_factor` replaces this conversion.", side="stress")
