"""The sides that the options `known_stress` and `known_strength` state."""

import json
from typing import Any

from ssr_engine.errors import InvalidRequest
from ssr_engine.schemas.parsing import parse
from ssr_engine.schemas.samples import KnownSide
from ssr_engine.tables.errors import UnreadableFile, quoted
from ssr_engine.tables.options import SIDES, FileOptions, SideName


def known_sides(options: FileOptions) -> dict[SideName, dict[str, Any]]:
    """Return the side of a request for each side that the options state.

    At least one must be left to the file.
    """
    known = {side: known_side(side, options) for side in SIDES if options.known(side)}
    if len(known) == 2:
        raise UnreadableFile("With `known_stress` and `known_strength`, the file has no part. Leave one out.")
    return known


def known_side(side: SideName, options: FileOptions) -> dict[str, Any]:
    """Return the side of a request that `known_stress` or `known_strength` states, as a number or as JSON."""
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
