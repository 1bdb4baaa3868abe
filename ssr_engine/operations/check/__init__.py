"""The check: from a table to a verdict for each of its groups.

`prepare_check` reads the table (`inputs`), cuts it into cases (`cases`), applies the overrides (`overrides`)
and builds each case's request (`building`). Its work then finds the bounds and the verdicts (`bounds`),
advises (`advice`) and lays out the rows (`rows`), a chunk of cases at a time.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ssr_engine.errors import Refusal, TooExpensive
from ssr_engine.interrupts import with_checkpoints
from ssr_engine.operations.batch import Outcome
from ssr_engine.operations.check.advice import advise
from ssr_engine.operations.check.bounds import Finding, bounds_work, decide_case
from ssr_engine.operations.check.building import build_request
from ssr_engine.operations.check.cases import CheckCase, cut_into_cases
from ssr_engine.operations.check.changes import with_change_times
from ssr_engine.operations.check.fields import fields_from_config, fields_from_text, outranked, parse_check
from ssr_engine.operations.check.inputs import NO_BYTE_LIMIT, InputTable, read_tables
from ssr_engine.operations.check.overrides import options_by_case
from ssr_engine.operations.check.request import CheckRequest
from ssr_engine.operations.check.rows import RowWithWarnings, gather_rows, make_row
from ssr_engine.schemas.checks import CheckResult, Provenance
from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.tables import Reading
from ssr_engine.version import __version__
from ssr_engine.work import UNLIMITED, Limits, Part, Work

__all__ = [
    "CheckRequest",
    "InputTable",
    "PreparedCheck",
    "check_work",
    "fields_from_config",
    "fields_from_text",
    "outranked",
    "parse_check",
    "prepare_check",
    "refused_result",
]

_CASES_IN_CHUNK = 192
_VALUES_IN_CHUNK = 500_000
# Advice is worked out only for rows that fall short, so its cost is not known beforehand. This is the whole
# as a multiple of the bounds alone, when about one row in ten needs advice.
_COST_WITH_ADVICE = 3


def check_work(
    tables: Sequence[InputTable],
    request: CheckRequest,
    limits: Limits = UNLIMITED,
    most_bytes: int = NO_BYTE_LIMIT,
) -> Work[CheckResult]:
    """Read the tables, and return the `Work` that decides whether each group meets its requirement.

    A fault of the whole table or of a field raises a `Refusal`. A fault of one group gives that group's row
    the verdict `error`.
    """
    return prepare_check(tables, request, limits, most_bytes).work(limits)


def prepare_check(
    tables: Sequence[InputTable],
    request: CheckRequest,
    limits: Limits = UNLIMITED,
    most_bytes: int = NO_BYTE_LIMIT,
) -> "PreparedCheck":
    """Read the tables, split them into groups, and build an interval request for each row of the result.

    `most_bytes` limits the size of a file, both compressed and decompressed.
    """
    reading = read_tables(tables, request, limits, most_bytes)
    cases = cut_into_cases(reading, request)
    options = options_by_case(cases, request)
    requests = list(map(build_request, with_checkpoints(cases), options))
    return PreparedCheck(request, reading, cases, options, requests, _provenance(tables, request))


def refused_result(
    refusal: Refusal, tables: Sequence[InputTable] = (), request: CheckRequest | None = None
) -> CheckResult:
    """Return a check result with the verdict `error` and the refusal's message.

    Writing it to an output file keeps an earlier passing result from staying there.
    """
    return CheckResult(
        verdict="error",
        message=refusal.message,
        rows=[],
        warnings=[],
        provenance=_provenance(tables, request),
    )


@dataclass(frozen=True)
class PreparedCheck:
    """A check whose table has been read. Each list has one item for each row of the result."""

    request: CheckRequest
    reading: Reading
    cases: list[CheckCase]
    options: list[CheckRequest]
    """The request with the overrides of each case applied."""
    requests: list[IntervalRequest | Refusal]
    """Each case's request for its lower bound."""
    provenance: Provenance

    def work(self, limits: Limits = UNLIMITED) -> Work[CheckResult]:
        """Return the work that gives the result. Refuse it if it would take longer than `limits` allow."""
        chunks = list(self._chunks())
        each_row = Limits(values=limits.values, set_size=limits.set_size)
        bounds = [bounds_work(self.requests[chunk], each_row) for chunk in chunks]
        seconds = sum(work.seconds for work in bounds) * (_COST_WITH_ADVICE if self.request.advice else 1)
        if seconds > limits.seconds:
            raise TooExpensive(
                f"This check needs about {seconds:,.1f} s of CPU, and the limit is {limits.seconds:,g} s. "
                f"Check fewer groups at once{', or set `advice=false`' if self.request.advice else ''}."
            )

        def run(number: int) -> Part:
            return _packed(self._rows(chunks[number], bounds[number].result()))

        def combine(parts: Iterable[Part]) -> CheckResult:
            return gather_rows([row for part in parts for row in _unpacked(part)], self.provenance)

        return Work(seconds, len(chunks), run, combine)

    def _chunks(self) -> Iterator[slice]:
        """Yield slices that split `cases` into chunks, limited in their numbers of cases and of values."""
        start = values = 0
        for end, case in enumerate(self.cases, 1):
            values += sum(len(sample.get("values", ())) for sample in case.group.samples.values())
            if end - start == _CASES_IN_CHUNK or values >= _VALUES_IN_CHUNK or end == len(self.cases):
                yield slice(start, end)
                start, values = end, 0

    def _rows(self, chunk: slice, outcomes: Sequence[Outcome]) -> list[RowWithWarnings]:
        """Return the result rows of one chunk of cases, each with its verdict, advice and warnings.

        `outcomes` holds each case's interval result or refusal.
        """
        cases, options, shared = self.cases[chunk], self.options[chunk], self.reading.warnings
        findings: list[Finding | Refusal] = []
        for case, applied, request, outcome in zip(
            cases, options, self.requests[chunk], outcomes, strict=True
        ):
            if isinstance(outcome, Refusal):
                findings.append(outcome)
            else:
                assert isinstance(request, IntervalRequest)
                outcome = with_change_times(outcome, case.group)
                findings.append(decide_case(request, outcome, [*shared, *case.warnings], applied.allow))
        advice = advise(findings) if self.request.advice else [None] * len(findings)
        return [make_row(*each, shared) for each in zip(cases, options, findings, advice, strict=True)]


def _provenance(tables: Sequence[InputTable], request: CheckRequest | None) -> Provenance:
    """Return the record of the release, the tables' hashes and the fields that were applied."""
    inputs = [table.described() for table in tables]
    return Provenance(version=__version__, inputs=inputs, check=request.applied() if request else {})


def _packed(rows: list[RowWithWarnings]) -> Part:
    """Encode result rows as JSON, and return the bytes as a float array under the key `rows`.

    The output of a chunk of work, a `Part`, can hold only arrays of floats.
    """
    text = json.dumps(rows).encode()
    return {"rows": np.frombuffer(text + b" " * (-len(text) % 8), "<f8")}


def _unpacked(part: Part) -> list[RowWithWarnings]:
    """Return the rows that `_packed` put into a part."""
    rows: list[RowWithWarnings] = json.loads(part["rows"].astype("<f8").tobytes())
    return rows
