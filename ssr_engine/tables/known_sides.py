"""Parses `known_stress` and `known_strength`, the options that give a side as a constant or distribution."""

import json
from typing import Any

from ssr_engine.errors import InvalidRequest
from ssr_engine.schemas.parsing import parse
from ssr_engine.schemas.samples import KnownSide
from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.options import SIDES, FileOptions, SideName


def known_sides(options: FileOptions) -> dict[SideName, dict[str, Any]]:
    """Return the request's `stress` or `strength` that `known_stress` or `known_strength` gives, by side.

    The result is empty if neither option is given. Giving both is refused, since the file must hold at least
    one side.
    """
    known = {side: known_side(side, options) for side in SIDES if options.known(side)}
    if len(known) == 2:
        raise UnreadableFile("With `known_stress` and `known_strength`, the file has no part. Leave one out.")
    return known


def known_side(side: SideName, options: FileOptions) -> dict[str, Any]:
    """Parse `known_stress` or `known_strength` into the request's side, with the design `known`.

    The option's text is a number, for a constant, or a distribution as JSON. Refuse any other text, and any
    option that would also read this side from the file.
    """
    for option in (side, f"{side}_sheet", *["stress_factor"] * (side == "stress")):
        if getattr(options, option):
            raise UnreadableFile(f"`known_{side}` says that the file holds no {side}. Leave out `{option}`.")
    text = options.known(side) or ""
    try:
        stated = json.loads(text)
        if options.magnitudes and type(stated) in (int, float):
            stated = abs(stated)
        distribution = stated if isinstance(stated, dict) else {"family": "constant", "value": stated}
        return parse(KnownSide, {"design": "known", "distribution": distribution}).model_dump()
    except (ValueError, InvalidRequest) as error:
        reason = f" ({error.message})" if isinstance(error, InvalidRequest) else ""
        raise InvalidRequest(
            f"`known_{side}` is {quoted(text)}{reason}. Give a number such as 2.5, or a distribution such as "
            '{"family": "normal", "mean": 300, "sd": 20}.'
        ) from None
