"""A check's result as CSV, JUnit and Prometheus text, and the one guard for text in every CSV."""

import codecs
import csv
import hashlib
import io
from xml.etree import ElementTree

import pytest
from prometheus_client.parser import text_string_to_metric_families

from app.cli import main
from ssr_engine import __version__, check
from ssr_engine.errors import InvalidRequest
from ssr_engine.operations.check import refused_result
from ssr_engine.schemas.checks import CheckRow
from ssr_engine.views.batch_tables import BatchTable
from ssr_engine.views.check import MEDIA_TYPES, render_check

STRENGTHS = [412, 398, 441, 376, 405, 420]
# Each name as a spreadsheet must be given it.
GUARDED = {"a;=6*7;": "a;'=6*7;", "007": "'007", "=1+1": "'=1+1", "Träger": "Träger", "MAR1": "'MAR1"}
AWKWARD = ['say "hi"', "two\nlines", "back\\slash", "<b>&amp;", "--decimal `decimal=comma`"]


def table_of(names):
    text = io.StringIO()
    rows = [(name, value - 100 * (at % 2)) for at, name in enumerate(names) for value in STRENGTHS]
    csv.writer(text, lineterminator="\n").writerows([("part no.", "strength"), *rows])
    return text.getvalue().encode()


def checked(names):
    return check(table_of(names), stress=300, requirement=0.9, group_by="part no.", advice=False)


def column(content, name):
    return [row[name] for row in csv.DictReader(io.StringIO(content.decode("utf-8-sig")))]


@pytest.mark.parametrize("command", ["check", "analyze", "allowable"])
def test_every_commands_csv_guards_text(command, tmp_path):
    (tmp_path / "in.csv").write_bytes(table_of(GUARDED))
    flags = [
        "--known-stress=300",
        "--requirement=0.9",
        "--group-by=part no.",
        f"--csv={tmp_path / 'out.csv'}",
    ]
    main([command, str(tmp_path / "in.csv"), *flags, *["--no-advice"] * (command == "check")])
    content = (tmp_path / "out.csv").read_bytes()
    assert content.startswith(codecs.BOM_UTF8)
    assert sorted(column(content, "group")) == sorted(GUARDED.values())


def test_a_jobs_csv_guards_text_in_the_same_way():
    file = io.BytesIO()
    table = BatchTable(file)
    table.add([{"error": {"code": "x", "detail": "y"}}] * len(GUARDED), list(GUARDED))
    assert table.mark == codecs.BOM_UTF8
    assert column(file.getvalue(), "name") == list(GUARDED.values())


def test_the_csv_is_the_rows_with_every_digit():
    answer = checked(GUARDED)
    content = answer.render("csv")
    assert content.decode("utf-8-sig").splitlines()[0].split(",") == list(answer.rows[0])
    assert list(map(float, column(content, "lower"))) == [row.lower for row in answer.rows]
    assert column(content, "group_part no.") == list(GUARDED.values())


def test_junit_names_tests_as_the_groups_and_has_each_failure_in_its_body():
    answer = checked(AWKWARD)
    [suite] = ElementTree.fromstring(answer.render("junit"))
    assert [test.get("name") for test in suite.iter("testcase")] == AWKWARD
    assert [suite.get(total) for total in ("tests", "failures", "errors")] == ["5", "2", "0"]
    failures = [row.message for row in answer.rows if row.verdict != "met"]
    assert [failure.text.splitlines()[0] for failure in suite.iter("failure")] == failures
    assert {item.get("name"): item.get("value") for item in suite.iter("property")} == {
        "version": __version__,
        "sha256": hashlib.sha256(table_of(AWKWARD)).hexdigest(),
    }


def samples(content, gauge):
    families = {family.name: family for family in text_string_to_metric_families(content.decode())}
    return [(sample.labels, sample.value) for sample in families[f"ssr_check_{gauge}"].samples]


def test_prometheus_labels_stay_text():
    answer = checked(AWKWARD)
    assert samples(answer.render("prometheus"), "failure_upper") == [
        ({"group": name, "group_part_no_": name}, row.failure_upper)
        for name, row in zip(AWKWARD, answer.rows, strict=True)
    ]


def test_prometheus_has_each_groups_latest_row():
    rows = [("a", "2026-01-05", "met"), ("a", "2026-01-12", "not_met"), ("b", "2026-01-05", "met")]
    rows = [
        CheckRow(group=group, period_start=day, verdict=verdict, message="") for group, day, verdict in rows
    ]
    result = refused_result(InvalidRequest("")).model_copy(update={"rows": rows})
    content = render_check(result, "prometheus", name="nightly", timestamp=1.5e9)
    assert samples(content, "met") == [
        ({"check": "nightly", "group": "a"}, 0),
        ({"check": "nightly", "group": "b"}, 1),
    ]
    assert samples(content, "timestamp_seconds") == [({"check": "nightly"}, 1.5e9)]


def test_a_refused_check_fails_in_every_format():
    result = refused_result(InvalidRequest("It is wrong."))
    assert samples(render_check(result, "prometheus"), "met") == [({}, 0)]
    assert column(render_check(result, "csv"), "verdict") == ["error"]
    assert (
        ElementTree.fromstring(render_check(result, "junit")).find(".//error").text.startswith("It is wrong.")
    )


def test_the_same_input_gives_the_same_bytes():
    first, second = checked(["a", "b"]), checked(["a", "b"])
    assert all(first.render(form) == second.render(form) for form in MEDIA_TYPES)
