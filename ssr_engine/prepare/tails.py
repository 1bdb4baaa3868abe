"""Settles which sides are to have a heavy tail, and refuses those that cannot have one."""

from collections.abc import Sequence
from dataclasses import replace

from ssr_engine.arrays import quiet
from ssr_engine.errors import NotEstimable, UnsupportedCombination
from ssr_engine.schemas.base import Schema, TailsName
from ssr_engine.stats.inference.auto.heavy.peaks import FEWEST_PEAKS, FEWEST_SPECIMENS, find_peaks
from ssr_engine.stats.model.data import SIDE_NAMES, Data, SampleBatch

EXTREMES = ("highest stresses", "lowest strengths")
"""By role."""


def with_tails(data: Data, tails: TailsName | None, sides: Sequence[Schema], at: str) -> Data:
    """Return the data with each side marked for a heavy-tail fit if its `tails` option is "heavy".

    `tails` is the request's option, and the option of a side in `sides` takes precedence. Refuse the option
    where no family is left to `auto`. `at` is the JSON pointer to the object that holds the sides.
    """
    given = [getattr(side, "tails", None) for side in sides]
    if not (tails or any(given)):
        return data
    open_roles = [role for role, side in data.sampled.items() if side.model.auto]
    for role, own in enumerate(given):
        if own and role not in open_roles:
            raise UnsupportedCombination(
                f"tails is an option of auto, and the {SIDE_NAMES[role]} is not left to auto: it is known, "
                'or has a named family or a fixed spread. Set its family to "auto", or remove tails.',
                f"{at}/{SIDE_NAMES[role]}/tails",
            )
    if tails and not open_roles:
        raise UnsupportedCombination(
            'tails is an option of auto, and no side has a family for auto to choose. Set family to "auto" '
            "on a sample of values with no fixed spread, or remove tails.",
            "/tails",
        )

    def marked(role: int, side: SampleBatch) -> SampleBatch:
        summary = bool(side.model.design.summarised)
        if (given[role] or tails) != "heavy" or not (role in open_roles or summary):
            return side
        _check_design(side, role, f"{at}/{SIDE_NAMES[role]}/tails" if given[role] else "/tails")
        return replace(side, model=replace(side.model, heavy=True))

    return data.mapped(marked)


def _check_design(side: SampleBatch, role: int, pointer: str) -> None:
    """Refuse a heavy tail on a sample that is too small, or whose values do not follow the population."""
    name, model = SIDE_NAMES[role], side.model
    remedy = f'Remove tails, or set it to "heavy" on the {SIDE_NAMES[1 - role]} alone.'
    if not model.representative:
        raise UnsupportedCombination(
            f'A heavy tail is fitted to the {EXTREMES[role]} of the design "srs" or "rss", and the {name} '
            f'has the design "{model.design.name}". {remedy}',
            pointer,
        )
    if (specimens := float(side.specimens[0])) < FEWEST_SPECIMENS:
        raise NotEstimable(
            f"A heavy tail needs at least {FEWEST_SPECIMENS} values, and the {name} has {specimens:.0f}. "
            "Measure more, or remove tails.",
            pointer,
        )


def require_peaks(data: Data) -> None:
    """Refuse the data if a side needs a tail fit, and ties, censoring or ranges hide its extreme values."""
    for role, side in data.sampled.items():
        if not (side.model.heavy or side.model.tail_only):
            continue
        with quiet():
            if find_peaks(data, role).usable[0]:
                continue
        cause = (
            "ties" if side.censored is None else "censored values" if side.far is None else "limits or ranges"
        )
        raise NotEstimable(
            f"A heavy tail is fitted to the {EXTREMES[role]}, and {cause} hide them. It needs at least "
            f"{FEWEST_PEAKS} of them measured, at three different values, with few unfinished tests among "
            "them. Measure those values more finely, or remove tails.",
            f"/{SIDE_NAMES[role]}",
        )
