"""The groups' answers as files for other programs: CSV, and JUnit XML for a CI server."""

from collections.abc import Callable, Sequence
from typing import Literal

from ssr_engine.errors import Refusal
from ssr_engine.schemas.allowables import AllowableRequest
from ssr_engine.schemas.checks import CheckInput
from ssr_engine.schemas.intervals import IntervalResult
from ssr_engine.version import __version__
from ssr_engine.views.cases import Case
from ssr_engine.views.groups import worst_first
from ssr_engine.views.junit import JunitCase, junit_xml, suite_name
from ssr_engine.views.spreadsheets import as_text, csv_file
from ssr_engine.views.summary import case_words

_INTERVAL = (
    "verdict",
    "reliability",
    "failure_probability",
    "lower",
    "upper",
    "failure_lower",
    "failure_upper",
)
_ALLOWABLE = ("solves_for", "allowable", "estimate")
_BOTH = (
    "requirement",
    "confidence",
    "family",
    "n_stress",
    "n_strength",
    "serious_warnings",
    "notes",
    "error",
)


def groups_csv(cases: Sequence[Case]) -> bytes:
    """Return a CSV file with a row for each group, worst first, with every digit."""
    allowables = any(isinstance(case.request, AllowableRequest) for case in cases)
    return csv_file(
        ["group", *(_ALLOWABLE if allowables else _INTERVAL), *_BOTH], map(_row, worst_first(cases))
    )


def _row(case: Case) -> dict[str, object]:
    """Return the cells of one group, by the names of their columns."""
    result = case.judged
    row: dict[str, object] = {"group": as_text(case.name)}
    for column, severity in (("serious_warnings", "serious"), ("notes", "note")):
        row[column] = " ".join(
            dict.fromkeys(warning.code for warning in case.warnings if warning.severity == severity)
        )
    if isinstance(result, Refusal):
        return row | {"verdict": "no_answer", "error": as_text(result.message)}
    row |= {
        "n_stress": result.stress and result.stress.n,
        "n_strength": result.strength and result.strength.n,
    }
    if isinstance(result, IntervalResult):
        row |= dict(result.interval) | dict(result.decision or {})
    return dict(result) | row


def groups_junit(
    cases: Sequence[Case], passed: Sequence[bool], inputs: Sequence[CheckInput], spell: Callable[[str], str]
) -> bytes:
    """Return JUnit XML with a test case for each group. `passed` says which groups passed.

    `spell` is applied to each message, to rewrite the option names in it, for example as command-line flags.
    """
    tests = []
    for case, has_passed in zip(cases, passed, strict=True):
        words = case_words(case)
        lines = [words.sentence, *(f"{label}: {text}" for label, text in words.rows)]
        lines += [f"{warning.severity} [{warning.code}]: {warning.message}" for warning in words.warnings]
        outcome: Literal["passed", "failure", "error"] = "passed" if has_passed else "failure"
        kind, message = str(case.verdict), words.sentence
        if isinstance(case.outcome, Refusal):
            outcome, kind = "error", case.outcome.code
        elif not has_passed and case.verdict in (None, "met"):
            kind, message = "serious_warning", words.warnings[0].message
        name = case.name or suite_name(inputs)
        tests.append(JunitCase(name, outcome, kind, spell(message), list(map(spell, lines))))
    return junit_xml(tests, inputs, __version__)
