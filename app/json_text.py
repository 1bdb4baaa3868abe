"""Decodes a JSON body, once a cheap look has shown that decoding it takes bounded memory."""

import json
from collections import Counter
from typing import Any

import numpy as np

from app.settings import Settings
from ssr_engine.errors import Refusal, TooLarge

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_DEPTH_STEPS = bytes(1 if byte in b"[{" else 255 if byte in b"]}" else 0 for byte in range(256))

# Room for the field names of the largest study, and for those of each item of a batch.
_STRINGS = 200_000
_STRINGS_PER_ITEM = 50


class MalformedBody(Refusal):
    code = "malformed_body"


def decode_json(body: bytes, settings: Settings) -> Any:
    """Decode a UTF-8 JSON body. Refuse one that is malformed, repeats a key, or is too large or too deep.

    NaN and infinities are let through, so that validation can point at them.
    """
    if body.startswith(b"\x1f\x8b"):
        raise MalformedBody("The body is compressed. Unpack it, or send the header `Content-Encoding: gzip`.")
    _check_structure(body, settings)
    try:
        return json.loads(body.decode("utf-8-sig"), object_pairs_hook=_without_repeats)
    except UnicodeDecodeError:
        raise MalformedBody("The body is not UTF-8 text. Send JSON, encoded as UTF-8.") from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise MalformedBody(f"The body is not JSON ({error.msg}: {place}). Correct it there.") from None
    except ValueError:
        raise MalformedBody("The body holds a number with thousands of digits. Shorten it.") from None


def _check_structure(body: bytes, settings: Settings) -> None:
    """Raise `TooLarge` if undecoded JSON has too many strings, objects, lists or values, or nests too deep.

    The three bytes `[],` decode to 64, so a limit on bytes alone does not bound memory.
    """
    marks = body.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    strings = _STRINGS + _STRINGS_PER_ITEM * settings.max_batch_items
    # Each side may give a value, a rank and a flag for each unit, or a row of values and one of flags.
    if (
        marks.count(b'"') > 2 * strings
        or marks.count(b"{") > strings
        or marks.count(b",") > 6 * settings.max_values + strings
        or marks.count(b"[") > 4 * settings.max_values + strings
        or len(marks) > 14 * settings.max_values + 6 * strings
    ):
        raise TooLarge(
            f"The body holds more items than a request with {settings.max_values:,} values a side can. "
            "Send fewer values."
        )
    if marks.count(b"[") + marks.count(b"{") <= settings.max_json_depth:
        return
    outside_strings = b"".join(marks.split(b'"')[::2])
    steps = np.frombuffer(outside_strings.translate(_DEPTH_STEPS, b","), dtype=np.int8)
    # The depth moves by one, so it passes the limit long before it could overflow.
    if steps.cumsum(dtype=np.int16).max(initial=0) > settings.max_json_depth:
        raise TooLarge(
            f"The JSON is nested more than {settings.max_json_depth} deep, which no request needs. "
            "Check its brackets."
        )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return a JSON object's fields as a dict, or refuse it if a name appears twice."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise MalformedBody(f"The field {name[:60]!r} appears twice in one object. Keep one.")
    return fields
