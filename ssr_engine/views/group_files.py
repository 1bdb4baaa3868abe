"""The groups' answers as files for other programs: CSV, and JUnit XML for a CI server."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from xml.etree import ElementTree

from ssr_engine.errors import Refusal
from ssr_engine.schemas.allowables import AllowableRequest
from ssr_engine.schemas.intervals import IntervalResult
from ssr_engine.views.cases import Case
from ssr_engine.views.groups import worst_first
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
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def groups_csv(cases: Sequence[Case]) -> str:
    """A row for each group, worst first, with every digit."""
    allowables = any(isinstance(case.request, AllowableRequest) for case in cases)
    text = io.StringIO()
    writer = csv.DictWriter(
        text, ["group", *(_ALLOWABLE if allowables else _INTERVAL), *_BOTH], extrasaction="ignore"
    )
    writer.writeheader()
    writer.writerows(map(_row, worst_first(cases)))
    return text.getvalue()


def _row(case: Case) -> dict[str, object]:
    result = case.judged
    row: dict[str, object] = {"group": _inert(case.name or "")}
    for column, severity in (("serious_warnings", "serious"), ("notes", "note")):
        row[column] = " ".join(
            dict.fromkeys(each.code for each in case.warnings if each.severity == severity)
        )
    if isinstance(result, Refusal):
        return row | {"verdict": "no_answer", "error": _inert(result.message)}
    row |= {
        "n_stress": result.stress and result.stress.n,
        "n_strength": result.strength and result.strength.n,
    }
    if isinstance(result, IntervalResult):
        row |= dict(result.interval) | dict(result.decision or {})
    return dict(result) | row


def _inert(text: str) -> str:
    """A spreadsheet would run text that opens as a formula does. A negative number is none."""
    return f"'{text}" if re.match(r"[=@]|[-+](?![\d.]+$)", text) else text


def groups_junit(
    cases: Sequence[Case], passed: Sequence[bool], source: str, spell: Callable[[str], str]
) -> bytes:
    """A test for each group, in the file's order. `spell` rewrites the options that a message names."""

    def clean(text: str) -> str:
        return _NOT_XML.sub("\ufffd", spell(text))

    refused = sum(isinstance(case.outcome, Refusal) for case in cases)
    totals = {
        "tests": str(len(cases)),
        "failures": str(passed.count(False) - refused),
        "errors": str(refused),
    }
    suites = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(suites, "testsuite", {"name": clean(source), **totals})
    for case, has_passed in zip(cases, passed, strict=True):
        test = ElementTree.SubElement(
            suite, "testcase", classname=clean(source), name=clean(case.name or source)
        )
        words = case_words(case)
        lines = [words.sentence, *(f"{label}: {text}" for label, text in words.rows)]
        lines += [f"{each.severity} [{each.code}]: {each.message}" for each in words.warnings]
        if isinstance(case.outcome, Refusal):
            ElementTree.SubElement(test, "error", type=case.outcome.code, message=clean(words.sentence))
        elif not has_passed:
            strictly = case.verdict in (None, "met")
            kind, message = (
                ("serious_warning", words.warnings[0].message)
                if strictly
                else (str(case.verdict), words.sentence)
            )
            ElementTree.SubElement(test, "failure", type=kind, message=clean(message))
        ElementTree.SubElement(test, "system-out").text = clean("\n".join(lines))
    ElementTree.indent(suites)
    return ElementTree.tostring(suites, encoding="utf-8", xml_declaration=True)  # type: ignore[no-any-return]
