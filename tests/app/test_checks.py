"""The check over HTTP: its bodies, its fields, its formats and its refusals."""

import csv
import hashlib
import json
from xml.etree import ElementTree

import pytest

import ssr_engine
from tests.support.checks import FIELDS, ROWS, TABLE, as_csv
from tests.support.jobs import FIBRES, ended, result_of
from tests.support.problems import refused

TOML = 'requirement = 0.99\ngroup_by = "part"\nadvice = false\n'
FILE = ("tests.csv", TABLE)
SIDES = {
    side: (f"{side}.csv", as_csv([{"part": row["part"], side: row[side]} for row in ROWS]))
    for side in ("strength", "stress")
}
CALLS = {
    "file": {"params": FIELDS, "content": TABLE},
    "records": {"json": FIELDS | {"rows": ROWS}},
    "bare records": {"params": FIELDS, "json": ROWS},
    "toml": {"files": {"table": FILE, "check": ("check.toml", TOML)}},
    "json part": {"files": {"file": FILE}, "data": {"check": json.dumps(FIELDS)}},
    "text parts": {"files": {"data": FILE}, "data": FIELDS | {"stress": "stress"}},
    "two files": {"params": FIELDS, "files": SIDES},
    "query outranks": {
        "params": {"requirement": 0.99},
        "json": FIELDS | {"requirement_index": 9, "rows": ROWS},
    },
}


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    """The library's result for the same file."""
    path = tmp_path_factory.mktemp("table") / "tests.csv"
    path.write_bytes(TABLE)
    result = ssr_engine.check(path, **FIELDS).to_dict()
    assert [(row["group_part"], row["verdict"]) for row in result["rows"]] == [
        ("strong", "met"),
        ("weak", "not_met"),
    ]
    return result


@pytest.mark.parametrize("call", CALLS)
def test_every_kind_of_body_gives_the_librarys_rows_at_once_and_as_a_job(service, expected, call):
    answer = service.http.post("/v1/checks", **CALLS[call]).json()
    assert answer["rows"] == expected["rows"]
    job = service.http.post("/v1/jobs/checks", **CALLS[call]).json()
    assert (job["kind"], result_of(service.http, job["id"])) == ("check", answer)


def test_the_provenance_names_the_file_and_repeats_the_result(client, expected):
    answer = client.post("/v1/checks", files={"table": ("C:\\lab\\tests.csv", TABLE)}, params=FIELDS).json()
    assert answer == expected
    assert answer["provenance"]["inputs"] == [
        {"name": "tests.csv", "sha256": hashlib.sha256(TABLE).hexdigest()}
    ]
    again = {"check": json.dumps(answer["provenance"]["check"])}
    assert client.post("/v1/checks", files={"table": FILE}, data=again).json() == answer


def test_a_repeated_group_by_groups_by_all_its_columns(client):
    table = as_csv([row | {"week": f"w{index % 2}"} for index, row in enumerate(ROWS)])
    rows = client.post("/v1/checks", params=FIELDS | {"group_by": ["part", "week"]}, content=table).json()[
        "rows"
    ]
    assert [(row["group_part"], row["group_week"]) for row in rows] == [
        (part, week) for part in ("strong", "weak") for week in ("w0", "w1")
    ]
    assert len(client.post("/v1/samples?group_by=part&group_by=week", content=table).json()["groups"]) == 4


@pytest.mark.parametrize(
    ("form", "accept", "media"),
    [
        (None, "*/*", "application/json"),
        (None, "image/png", "application/json"),
        (None, "application/json, text/plain, */*", "application/json"),
        (None, "*/*, text/csv", "text/csv"),
        (None, "text/csv;q=0.2, application/xml;q=0.9", "application/xml"),
        (None, "text/csv;q=0", "application/json"),
        (None, "application/openmetrics-text;version=1.0.0,text/plain;q=0.5,*/*;q=0.1", "text/plain"),
        ("csv", "application/json", "text/csv"),
    ],
)
def test_format_or_else_accept_chooses_the_format(client, form, accept, media):
    params = FIELDS | {"family": "normal"} | ({"format": form} if form else {})
    response = client.post("/v1/checks", params=params, content=TABLE, headers={"Accept": accept})
    assert (response.status_code, response.headers["content-type"].partition(";")[0]) == (200, media)


def test_a_job_gives_the_same_bytes_in_each_format(service, expected):
    http = service.http
    job = ended(http, http.post("/v1/jobs/checks", **CALLS["file"]).json()["id"])["id"]
    texts = {}
    for form in ("json", "csv", "junit", "prometheus"):
        texts[form] = http.post("/v1/checks", params=FIELDS | {"format": form}, content=TABLE).text
        assert http.get(f"/v1/jobs/{job}/result", params={"format": form}).text == texts[form]
    assert http.get(f"/v1/jobs/{job}/result.csv").text == texts["csv"]
    lowers = [float(row["lower"]) for row in csv.DictReader(texts["csv"].splitlines())]
    assert lowers == [row["lower"] for row in expected["rows"]]
    assert [case.get("name") for case in ElementTree.fromstring(texts["junit"]).iter("testcase")] == [
        "strong",
        "weak",
    ]
    report = http.get(f"/v1/jobs/{job}/result", headers={"Accept": "text/html"})
    assert "weak" in report.text
    assert "default-src 'none'" in report.headers["content-security-policy"]


@pytest.mark.parametrize("route", ["/v1/checks", "/v1/jobs/checks"])
@pytest.mark.parametrize(
    ("call", "status", "code", "words"),
    [
        ({"content": TABLE}, 422, "invalid_request", "`requirement`"),
        ({"content": TABLE, "params": {"requirment": 0.9}}, 422, "invalid_request", "`requirement`"),
        ({"content": TABLE, "params": FIELDS | {"publsh": "a"}}, 422, "invalid_request", "`publish`"),
        ({"content": TABLE, "params": FIELDS | {"publish": "a/b"}}, 422, "invalid_request", "`publish`"),
        ({"content": TABLE, "params": FIELDS | {"format": "pdf"}}, 422, "invalid_request", "/format"),
        ({"content": TABLE, "params": FIELDS | {"confidence": [0.9, 0.8]}}, 422, "invalid_request", "twice"),
        ({"content": b"", "params": FIELDS}, 422, "unreadable_file", "empty"),
        ({"content": b"a,b\n1,2\n", "params": FIELDS}, 422, "unreadable_file", "stress"),
        ({"content": b"{requirement: 0.9}"}, 400, "malformed_body", "not JSON"),
        ({"json": FIELDS}, 422, "invalid_request", "`rows`"),
        ({"json": FIELDS | {"rows": []}}, 422, "unreadable_file", "empty"),
        ({"json": FIELDS | {"rows": [7]}}, 422, "unreadable_file", "Record 1"),
        ({"files": {"check": ("check.toml", TOML)}}, 422, "invalid_request", "0 files"),
        ({"files": {"a": FILE, "b": FILE}, "params": FIELDS}, 422, "invalid_request", "2 files"),
        ({"files": {"table": FILE}, "data": {"check": "requirement = "}}, 422, "invalid_request", "TOML"),
    ],
)
def test_bad_input_is_refused_by_name(client, route, call, status, code, words):
    response = client.post(route, **call)
    assert (response.status_code, response.json()["code"]) == (status, code)
    assert words in response.json()["detail"]


def test_a_table_whose_columns_are_unclear_is_refused_with_what_was_read(client):
    response = client.post("/v1/checks", params=FIELDS, content=b"a,b\n1,2\n3,4\n")
    assert response.json()["account"]["tables"]


def test_a_job_says_where_its_formats_are(client):
    response = client.post("/v1/jobs/checks", params=FIELDS | {"format": "junit"}, content=TABLE)
    assert "/v1/jobs/{id}/result" in refused(response, 422, "invalid_request")["detail"]


def test_the_limits_on_a_check_say_what_to_do(make_client):
    slow = make_client(max_inline_seconds=1e-4).post("/v1/checks", **CALLS["file"])
    assert "POST /v1/jobs/checks" in refused(slow, 422, "too_expensive")["detail"]
    many_records = make_client(max_values=59).post("/v1/checks", **CALLS["records"])
    assert "60 rows" in refused(many_records, 413, "too_large")["detail"]
    many_groups = make_client(max_batch_job_items=1).post("/v1/jobs/checks", **CALLS["file"])
    assert "2 rows" in refused(many_groups, 413, "too_large")["detail"]


@pytest.mark.parametrize(
    "route",
    [
        "estimates",
        "intervals",
        "intervals/batch",
        "allowables",
        "diagnostics",
        "plots/interference",
        "reports",
    ]
    + [f"jobs/{kind}" for kind in ("intervals", "batches", "studies", "plans", "diagnostics")],
)
def test_an_older_route_refuses_a_field_of_its_body_in_the_query(client, route):
    response = client.post(f"/v1/{route}?utm_source=x&family=auto", json=FIBRES)
    assert "`family` is a field of the body" in refused(response, 422, "invalid_request")["detail"]


def test_other_query_parameters_stay_ignored(client):
    assert client.post("/v1/intervals?_=123&trace=1", json=FIBRES).status_code == 200


def test_jobs_are_listed_by_status_and_kind(api):
    def listed(**filters):
        page = api.get("/v1/jobs", params=filters).json()
        return [job["id"] for job in page["items"]], page["next_cursor"]

    first, second, third = (api.post("/v1/jobs/intervals", json=FIBRES).json()["id"] for _ in range(3))
    check = api.post("/v1/jobs/checks", **CALLS["file"]).json()["id"]
    api.post(f"/v1/jobs/{second}/cancel")
    assert listed(kind="check") == ([check], None)
    assert listed(status="cancelled") == ([second], None)
    assert listed(status=["cancelled", "queued"], kind=["interval", "plan"]) == ([third, second, first], None)
    found, cursor = listed(status="queued", kind="interval", limit=1)
    assert (found, listed(status="queued", kind="interval", cursor=cursor)) == ([third], ([first], None))
    refused(api.get("/v1/jobs?status=done"), 422, "invalid_request")
