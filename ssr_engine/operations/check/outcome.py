"""A check's result together with the data behind it, for reports and plots."""

from collections.abc import Iterable
from dataclasses import dataclass

from ssr_engine.errors import Refusal
from ssr_engine.operations.batch import Outcome, batch_work
from ssr_engine.operations.check import PreparedCheck
from ssr_engine.operations.check.cases import CheckCase
from ssr_engine.schemas.checks import CheckResult, CheckRow, CheckWarning
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.tables import Account
from ssr_engine.work import UNLIMITED, Limits


@dataclass(frozen=True)
class RowDetail:
    """One row with its data and its fit."""

    row: CheckRow
    case: CheckCase
    request: IntervalRequest | None
    """The request for the row's lower bound. None if the row could not be read."""
    outcome: Outcome
    """That request's answer. The verdict that counts is the row's, not this one's."""
    warnings: list[CheckWarning]
    """The table's and the engine's, with those that are allowed as notes."""


@dataclass(frozen=True)
class CheckOutcome:
    """A result, and the prepared check that gave it."""

    result: CheckResult
    prepared: PreparedCheck

    @property
    def account(self) -> Account:
        """What was read from the tables, and what was ignored."""
        return self.prepared.reading.account()

    def details(self, positions: Iterable[int] | None = None, limits: Limits = UNLIMITED) -> list[RowDetail]:
        """Return the data, request, fit and warnings of the result's rows at `positions`, or of all rows.

        The rows' models are fitted again.
        """
        wanted = list(range(len(self.result.rows)) if positions is None else positions)
        requests = [self.prepared.requests[position] for position in wanted]
        warnings = self.result.warnings_by_row()
        return [
            RowDetail(
                self.result.rows[position],
                self.prepared.cases[position],
                None if isinstance(request, Refusal) else request,
                outcome,
                warnings[position],
            )
            for position, request, outcome in zip(
                wanted, requests, batch_work(requests, limits).result(), strict=True
            )
        ]
