"""Writes JUnit XML, which CI servers show as a list of passed and failed tests."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal
from xml.etree import ElementTree

from ssr_engine.schemas.checks import CheckInput

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True)
class JunitCase:
    """One group as a test."""

    name: str
    outcome: Literal["passed", "failure", "error"]
    kind: str
    """The verdict or the code of a test that did not pass."""
    message: str
    details: Sequence[str]
    """The figures and the warnings, a line each."""


def junit_xml(tests: Sequence[JunitCase], inputs: Sequence[CheckInput], version: str) -> bytes:
    """Return a JUnit XML file with one suite of these tests, named after the input files.

    The inputs' SHA-256 hashes and the version are properties of the suite.
    """
    source = suite_name(inputs)
    totals = {"tests": str(len(tests))}
    totals |= {f"{kind}s": str(sum(test.outcome == kind for test in tests)) for kind in ("failure", "error")}
    suites = ElementTree.Element("testsuites", totals)
    suite = _add(suites, "testsuite", {"name": source, **totals})
    properties = _add(suite, "properties", {})
    _add(properties, "property", {"name": "version", "value": version})
    for name, table in zip(("sha256", "sha256_strength"), inputs, strict=False):
        _add(properties, "property", {"name": name, "value": table.sha256})
    for test in tests:
        element = _add(suite, "testcase", {"classname": source, "name": test.name})
        text = "\n".join(dict.fromkeys([test.message, *test.details]))
        if test.outcome != "passed":
            # GitLab shows a failure's body, and other servers its attribute.
            _add(element, test.outcome, {"type": test.kind, "message": test.message}, text)
        _add(element, "system-out", {}, text)
    ElementTree.indent(suites)
    return bytes(ElementTree.tostring(suites, encoding="utf-8", xml_declaration=True))


def suite_name(inputs: Sequence[CheckInput]) -> str:
    """Return the input files' names joined by "and", or "ssr" if they have none.

    This names the JUnit suite, and also the one test of a table with no groups.
    """
    return " and ".join(table.name for table in inputs if table.name) or "ssr"


def _add(
    parent: ElementTree.Element, tag: str, attributes: Mapping[str, str], text: str | None = None
) -> ElementTree.Element:
    """Add an element, with any character that XML cannot hold replaced."""
    element = ElementTree.SubElement(
        parent, tag, {name: _NOT_XML.sub("\ufffd", value) for name, value in attributes.items()}
    )
    element.text = text and _NOT_XML.sub("\ufffd", text)
    return element
