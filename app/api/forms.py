"""Takes a `multipart/form-data` body apart. Its content shows that it is a form, whatever its headers say."""

import re
from dataclasses import dataclass
from email.parser import HeaderParser
from email.utils import collapse_rfc2231_value

from app.json_text import MalformedBody
from ssr_engine.errors import TooLarge
from ssr_engine.tables import SIDES, UnreadableFile

_OPENING = re.compile(
    rb"(--\S{1,200})\r\n(?:content-[^\r\n]*\r\n)*?content-disposition: ?form-data", re.IGNORECASE
)
_MOST_PARTS = 500
_LONGEST_HEADERS = 2000


@dataclass(frozen=True)
class FormPart:
    """One field or file of a form."""

    name: str
    file_name: str | None
    """The file's name without its folder. None if the part is not a file."""
    content: bytes


def form_parts(body: bytes) -> list[FormPart] | None:
    """Return the parts of a form in order, or None if the body is not a form."""
    opening = _OPENING.match(body[:1000])
    if not opening:
        return None
    *parts, end = body[len(opening[1]) :].split(b"\r\n" + opening[1], _MOST_PARTS)
    if end.startswith(b"--"):
        return list(map(_form_part, parts))
    if len(parts) == _MOST_PARTS:
        raise TooLarge(f"The form has more than {_MOST_PARTS} parts. Put the fields in one part, `check`.")
    raise MalformedBody("The form stopped before its end. Send it again.")


def sample_files(body: bytes) -> list[bytes]:
    """Return the stress's file and the strength's if the body is a form, and otherwise the body alone."""
    parts = form_parts(body)
    if parts is None:
        return [body]
    if sorted(part.name for part in parts) != sorted(SIDES):
        raise UnreadableFile(
            "A form takes two files, named stress and strength. Send a single file as the body itself, as "
            "curl's --data-binary does."
        )
    return [part.content for side in SIDES for part in parts if part.name == side]


def _form_part(text: bytes) -> FormPart:
    """Parse the bytes between two multipart boundaries into the part's name, file name and content."""
    head, _, content = text.partition(b"\r\n\r\n")
    headers = HeaderParser().parsestr(head[:_LONGEST_HEADERS].decode(errors="replace").lstrip())
    name = collapse_rfc2231_value(headers.get_param("name", "", "content-disposition"))
    path = headers.get_filename()
    return FormPart(name, None if path is None else re.split(r"[/\\]", path)[-1][:255], content)
