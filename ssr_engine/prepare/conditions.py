"""Checks a sample's test conditions, and moves its values to the conditions in service."""

from collections.abc import Callable, Sequence

import numpy as np

from ssr_engine.arrays import Floats, Ints, Mask, quiet
from ssr_engine.errors import InvalidRequest, NotEstimable, TooLarge, UnsupportedCombination
from ssr_engine.schemas.samples import SimpleSample
from ssr_engine.stats.estimators.dependence import with_dependence_weights
from ssr_engine.stats.estimators.dependence.between_groups import freedom_of_groups
from ssr_engine.stats.estimators.moving import moved_to_service
from ssr_engine.stats.inference import pivotal
from ssr_engine.stats.inference.auto.choice import families_for
from ssr_engine.stats.model.conditions import Factor, Layout
from ssr_engine.stats.model.data import SIDE_NAMES, Data, SampleBatch

MOST_COEFFICIENTS = 50
# A column that the others give to within this share of its size cannot be told from them.
_ALIKE = 1e-7
# Beyond this many standard deviations of the tested conditions, the fit in service loses its digits.
_FARTHEST = 1e4

TRANSFORMS: dict[str, tuple[Callable[[Floats], Floats], str]] = {
    "log": (np.log, "above 0"),
    "sqrt": (np.sqrt, "0 or more"),
    "inverse": (lambda values: np.where(values > 0, 1 / values, np.nan), "above 0, such as kelvins"),
}
"""Each transform's function, and the numbers that it takes."""


def read_layout(sample: SimpleSample, pointer: str) -> Layout | None:
    """Return the regression design of a sample's test conditions, or None if it has none.

    Refuse `conditions`, `at` and `transforms` if they are invalid or disagree.
    """
    conditions = sample.conditions or {}
    for field in ("at", "transforms"):
        for name in (getattr(sample, field) or {}).keys() - conditions.keys():
            raise InvalidRequest(
                f'{field} names "{name}", which is not among this sample\'s conditions. Give its value for '
                "each specimen in conditions, or remove it.",
                _pointer(pointer, field, name),
            )
    if not conditions:
        return None
    if sample.ranges:
        raise UnsupportedCombination(
            "conditions gives the conditions of each value, and ranges have none. Give every specimen in "
            "values, with censored for the run-outs.",
            f"{pointer}/conditions",
        )
    layout = Layout([_factor(sample, name, pointer) for name in conditions])
    if layout.count > MOST_COEFFICIENTS:
        raise TooLarge(
            f"These conditions have {layout.count} effects to fit, and the limit is {MOST_COEFFICIENTS}. "
            "Give numbers as numbers, not as text, or merge some levels.",
            f"{pointer}/conditions",
        )
    return layout


def _factor(sample: SimpleSample, name: str, pointer: str) -> Factor:
    """Return one test condition as a regression factor, with its tested and service values as numbers.

    Refuse a condition that is malformed, never varies, or has no usable value in service.
    """
    tested, service = (sample.conditions or {})[name], (sample.at or {}).get(name)
    transform, place = (sample.transforms or {}).get(name), _pointer(pointer, "conditions", name)
    at = _pointer(pointer, "at", name)
    if len(tested) != len(sample.values):
        raise InvalidRequest(
            f"Give one {name} for each value: there are {len(tested)}, and {len(sample.values)} are needed.",
            place,
        )
    if service is None:
        raise InvalidRequest(f'The answer is for one value of "{name}". Give its value in service in at.', at)
    if len(set(map(type, tested))) > 1:
        odd = next(row for row, value in enumerate(tested) if type(value) is not type(tested[0]))
        raise InvalidRequest(
            f'"{name}" mixes numbers with text. Give all numbers for a trend, or all text for named levels.',
            f"{place}/{odd}",
        )
    if len(set(tested)) < 2:
        raise NotEstimable(
            f'"{name}" never varies: every specimen was tested at {shown(tested[0])}, so its effect is '
            "unknown. Test at other values, or remove it for an answer at that one.",
            place,
        )
    if isinstance(tested[0], str):
        if transform:
            raise InvalidRequest(
                f'"{name}" is text, and only numbers take a transform. Remove the transform.',
                _pointer(pointer, "transforms", name),
            )
        return _named_factor(name, list(map(str, tested)), service, at)
    if isinstance(service, str):
        raise InvalidRequest(
            f'"{name}" holds numbers, so give its value in service as a number, with a decimal point and no '
            f"unit. It is {shown(service)}.",
            at,
        )
    numbers = transformed(np.array([*tested, service], dtype=float), transform)
    if transform and not np.isfinite(numbers).all():
        row = int(np.isfinite(numbers).argmin())
        raise InvalidRequest(
            f'The {transform} transform needs numbers that are {TRANSFORMS[transform][1]}, and "{name}" is '
            f"{shown([*tested, service][row])}. Change its unit or the transform.",
            f"{place}/{row}" if row < len(tested) else at,
        )
    if not abs(numbers[-1] - numbers[0]) < _FARTHEST * np.ptp(numbers[:-1]):
        raise NotEstimable(
            f'The value of "{name}" in service lies thousands of times farther away than its tested values '
            "lie apart. Check that both are in one unit.",
            at,
        )
    return Factor(name, numbers[:-1], float(numbers[-1]), transform=transform)


def _named_factor(name: str, tested: list[str], service: float | str, pointer: str) -> Factor:
    """Return a categorical test condition as a regression factor, with its levels numbered from 0.

    Refuse a level in service that was never tested.
    """
    positions = {level: position for position, level in enumerate(dict.fromkeys(tested))}
    if service not in positions:
        listed = ", ".join(map(shown, list(positions)[:12])) + ", …" * (len(positions) > 12)
        raise InvalidRequest(
            f'No specimen was tested with "{name}" at {shown(service)}. Choose one of its levels: {listed}.',
            pointer,
        )
    numbers = np.array([positions[level] for level in tested], dtype=float)
    return Factor(name, numbers, positions[str(service)], tuple(positions))


def transformed(values: Floats, transform: str | None) -> Floats:
    """Return a numeric condition's values after its transform. They are not finite outside its domain."""
    with quiet():
        return TRANSFORMS[transform][0](values) if transform else values


def shown(value: float | str) -> str:
    """Return a condition's value as a message shows it."""
    return f'"{value}"' if isinstance(value, str) else f"{value:g}"


def _pointer(sample: str, field: str, name: str) -> str:
    """Return the JSON pointer to one condition in a field of a sample."""
    return f"{sample}/{field}/{name.replace('~', '~0').replace('/', '~1')}"


def at_service(side: SampleBatch, role: int, layout: Layout, lots: Ints | None) -> SampleBatch:
    """Return a sample with its values adjusted by regression from the test conditions to those in service.

    Refuse a sample that cannot determine the conditions' effects and a spread.
    """
    name = SIDE_NAMES[role]
    pointer = f"/{name}/conditions"
    failed = np.ones(len(side.u), dtype=bool) if side.censored is None else ~side.censored[:, 0]
    _require_failures(layout, failed, side.model.family.free_slope, name)
    if lots is not None and lots.any() and freedom_of_groups(lots, layout.basis).between < 1:
        raise NotEstimable(
            f"The {name} lots cannot be told apart from the conditions, since each lot has conditions of its "
            "own. Test a further lot, or remove lots for an answer that holds for these lots alone.",
            f"/{name}/lots",
        )
    families = families_for(role, side)
    with quiet():
        for log in {family.log for family in families if family.free_slope}:
            values = np.log(side.u[failed, 0]) if log else side.u[failed, 0]
            if np.isfinite(values).all() and _lies_in(layout.basis[failed], values):
                raise NotEstimable(
                    f"The {name} failures lie exactly on the fitted effects of the conditions, so they show "
                    "no spread. Give values with more digits, and check that no condition repeats them.",
                    pointer,
                )
        moved = moved_to_service(side, layout, families)
    if not np.isfinite(moved.u).all():
        raise NotEstimable(
            f"In service, the fitted {name} is beyond the range of floating-point numbers. Look for a "
            "mistyped value or condition.",
            pointer,
        )
    return moved


def _require_failures(layout: Layout, failed: Mask, free_slope: bool, name: str) -> None:
    """Refuse a layout whose failures are too few, or too much alike in their conditions, to fit."""
    pointer = f"/{name}/conditions"
    for factor in layout.factors:
        seen = set(factor.tested[failed].tolist())
        lacking = [level for position, level in enumerate(factor.levels) if position not in seen]
        if lacking:
            raise NotEstimable(
                f'No {name} specimen failed with "{factor.name}" at {shown(lacking[0])}, so that level has '
                "no finite estimate. Test it until some specimens fail, or leave its specimens out.",
                _pointer(f"/{name}", "conditions", factor.name),
            )
        if len(seen) < 2:
            raise NotEstimable(
                f'The effect of "{factor.name}" needs {name} failures at two of its values or more, and '
                f"these data have them at {len(seen)}. Test until more specimens fail.",
                _pointer(f"/{name}", "conditions", factor.name),
            )
    needed = layout.count + 1 + free_slope
    if failed.sum() < needed:
        raise NotEstimable(
            f"The conditions have too many levels for these data: the {name} has {failed.sum()} failures, "
            f"and its fit needs {needed}. Test more specimens, merge levels, or give numbers for a trend.",
            pointer,
        )
    for rows, which in ((slice(None), "specimens"), (failed, "failures")):
        if confounded := _confounded(layout.factors, rows):
            raise NotEstimable(
                f"The effects of {confounded} cannot be told apart, because they change together among the "
                f"{name} {which}. Remove one of them, or test other combinations.",
                pointer,
            )


def _confounded(factors: Sequence[Factor], rows: Mask | slice) -> str | None:
    """Return text that names a set of test conditions that are collinear in `rows`, or None if none are."""
    if len(factors) == 1:
        return None
    columns = [factor.columns(factor.tested[rows]) for factor in factors]

    def dependent(chosen: Sequence[int]) -> bool:
        matrix = np.hstack([columns[position] for position in chosen])
        matrix -= matrix.mean(axis=0)
        sizes = np.linalg.svdvals(matrix / np.abs(matrix).max(axis=0))
        return bool(sizes[-1] < _ALIKE * sizes[0])

    involved = list(range(len(factors)))
    if not dependent(involved):
        return None
    for position in range(len(factors)):
        if len(involved) > 2 and dependent(rest := [other for other in involved if other != position]):
            involved = rest
    return " and ".join(shown(factors[position].name) for position in involved)


def _lies_in(basis: Floats, values: Floats) -> bool:
    """Return whether `values` is a linear combination of the columns of `basis`, to within rounding error."""
    values = values / max(np.abs(values).max(), 1e-300)
    return bool(np.abs(values - basis @ np.linalg.lstsq(basis, values)[0]).max() <= 1e-13)


def require_worth(data: Data) -> None:
    """Refuse data with test conditions if their effective number of failures is too small for limits.

    The effective number allows for lots and time order. A side needs the equivalent of two independent
    failures.
    """
    if not data.has_conditions:
        return
    weighted = data.mapped(lambda _, side: with_dependence_weights(side))
    for group in data.groups:
        if not pivotal.enough(weighted.members(group))[0]:
            raise NotEstimable(
                "With test conditions, each side needs failures that are worth two independent values, and "
                f"those of the {SIDE_NAMES[group[0]]} are worth fewer. Test more specimens to failure, and "
                "from more lots if it has lots.",
                f"/{SIDE_NAMES[group[0]]}",
            )
