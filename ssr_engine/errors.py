"""Refusals. Each has a stable code, and says what is wrong and what to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Fault:
    """One thing wrong with a request, at a JSON pointer into it."""

    pointer: str
    message: str


class Refusal(Exception):
    """The engine will not answer this request."""

    code: ClassVar[str]

    def __init__(self, message: str, pointer: str = "", faults: Sequence[Fault] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.faults = tuple(faults) or (Fault(pointer, message),)


class InvalidRequest(Refusal):
    """A value or a field is wrong."""

    code = "invalid_request"


class UnsupportedCombination(Refusal):
    """The options are each valid, but have no meaning together."""

    code = "unsupported_combination"


class NotEstimable(Refusal):
    """The data cannot determine the answer under this model."""

    code = "not_estimable"


class TooLarge(Refusal):
    """A sample has more values than the limits allow."""

    code = "too_large"


class TooExpensive(Refusal):
    """The work would take more CPU time than the limits allow."""

    code = "too_expensive"
