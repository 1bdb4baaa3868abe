"""Programs written against an earlier release find every field still there, with its value."""

import json
import math
import re

import pytest

from tests.support.replay.answers import of_everything
from tests.support.replay.record import CALLS, recording

RECORDED = {
    f"{version} {call}": answer
    for version in CALLS
    for call, answer in json.loads(recording(version).read_text()).items()
}
TOLERANCE = 1e-8
# Where the sides have their own shapes, each limit rests on integrals that are good to this, and that 0.1.0
# took by another rule.
INTEGRAL_TOLERANCE = 1e-6
INTEGRATED = (
    r"^0\.1\.0 .*((known strength|stress-family lognormal.*) /body/interval/"
    r"|/candidates/\w+ \w+ False/\w*er$)"
)
# `auto` lists every pair of families with figures from a quicker integral, which is good to this far apart.
LISTED_TOLERANCE = 1e-4

# What later releases corrected, as patterns that are sought in "CALL /pointer/to/field". Such a field must
# still be there, with any value. Added fields, warnings and candidate models need no entry.
CORRECTIONS = {
    "the release's number": r"/engine_version$",
    "sentences for people": r"/(\w*message|detail|assumptions)$",
    "the list of warnings in a CSV file": r"as CSV .*/warnings$",
    "pivotal limits of a test stopped at a value": (
        r"^0\.1\.0 .*(type1|type1\.csv --json|random) /body/interval/\w*er$"
    ),
    "the tail fits of auto, which start at 20 values and gain confidence gradually": (
        r"^0\.2\.0 request: interval auto with tails /body/((models/[4-8]|interval)/\w*er|models/\d/governs)$"
    ),
    "the model that the diagnostics recommend": r"^0\.1\.0 .*diagnostics.* /body/recommendation/fields$",
}


def differences(recorded, found, place):
    if any(re.search(pattern, place) for pattern in CORRECTIONS.values()):
        return
    if isinstance(recorded, dict) and isinstance(found, dict):
        for name, value in recorded.items():
            if name in found:
                yield from differences(value, found[name], f"{place}/{name}")
            else:
                yield f"{place}/{name} is gone"
    elif isinstance(recorded, list) and isinstance(found, list) and len(recorded) == len(found):
        for index, pair in enumerate(zip(recorded, found, strict=True)):
            yield from differences(*pair, f"{place}/{index}")
    elif type(found) is not type(recorded) or found != _near(recorded, place):
        yield f"{place} was {recorded!r}, and is {found!r}"


def _near(value, place):
    tolerance = INTEGRAL_TOLERANCE if re.search(INTEGRATED, place) else TOLERANCE
    tolerance = LISTED_TOLERANCE if re.search(r"/models/\d+/", place) else tolerance
    # An exact power's standard error is 0 but for the power's last digit, which differs between processors.
    rounding = math.ulp(1.0) if place.endswith("/power_se") else 0.0
    return pytest.approx(value, rel=tolerance, abs=rounding) if isinstance(value, float) else value


@pytest.fixture(scope="module")
def answers(service, tmp_path_factory):
    return {
        f"{version} {call}": answer
        for version, calls in CALLS.items()
        for call, answer in of_everything(calls, service.http, tmp_path_factory.mktemp("replay")).items()
    }


@pytest.mark.parametrize("call", RECORDED)
def test_an_answer_is_as_recorded(answers, call):
    found = list(differences(RECORDED[call], answers[call], f"{call} "))
    assert not found, "\n".join(found)


@pytest.mark.parametrize("call", [call for call in RECORDED if call.endswith("as CSV")])
def test_the_columns_of_a_table_keep_their_places(answers, call):
    recorded, found = (list(each[call]["body"][0]) for each in (RECORDED, answers))
    assert found[: len(recorded)] == recorded


def test_every_call_is_recorded(answers):
    assert list(answers) == list(RECORDED)


def test_a_lost_field_and_a_changed_value_are_seen():
    recorded = {"tiny": 1e-30, "count": 1, "list": [1], "message": "Old.", "kept": None}
    found = {"tiny": 1.000001e-30, "count": True, "list": [1, 2], "kept": None, "new": 1}
    named = [line.split()[0] for line in differences(recorded, found, "")]
    assert named == ["/tiny", "/count", "/list", "/message"]
