"""The OpenAPI document, and the pages that restate the code."""

import json
import re

import pytest

from app.api.problems import MEDIA_TYPE
from app.settings import Settings
from tests.support.contract import DOCUMENT
from tests.support.jobs import result_of
from tests.support.processes import ROOT

COMMITTED = json.loads(DOCUMENT.read_text(encoding="utf-8"))
OPERATIONS = {
    (method, path): operation
    for path, item in COMMITTED["paths"].items()
    for method, operation in item.items()
}


def test_the_committed_document_is_the_served_one(client):
    assert client.get("/openapi.json").json() == COMMITTED, "If the change is meant, run `make openapi`."


def test_operation_ids_are_stable():
    """Generated clients take their method names from these. Add to them, and never change one."""
    promised = {
        "create_estimate": ("post", "/v1/estimates"),
        "create_interval": ("post", "/v1/intervals"),
        "create_interval_batch": ("post", "/v1/intervals/batch"),
        "create_allowable": ("post", "/v1/allowables"),
        "create_diagnostics": ("post", "/v1/diagnostics"),
        "submit_interval_job": ("post", "/v1/jobs/intervals"),
        "submit_study_job": ("post", "/v1/jobs/studies"),
        "submit_plan_job": ("post", "/v1/jobs/plans"),
        "submit_batch_job": ("post", "/v1/jobs/batches"),
        "submit_diagnostics_job": ("post", "/v1/jobs/diagnostics"),
        "create_check": ("post", "/v1/checks"),
        "list_checks": ("get", "/v1/checks"),
        "get_check": ("get", "/v1/checks/{name}"),
        "delete_check": ("delete", "/v1/checks/{name}"),
        "submit_check_job": ("post", "/v1/jobs/checks"),
        "get_job_result": ("get", "/v1/jobs/{id}/result"),
        "list_jobs": ("get", "/v1/jobs"),
        "get_job": ("get", "/v1/jobs/{id}"),
        "get_job_csv": ("get", "/v1/jobs/{id}/result.csv"),
        "cancel_job": ("post", "/v1/jobs/{id}/cancel"),
        "delete_job": ("delete", "/v1/jobs/{id}"),
        "read_file": ("post", "/v1/samples"),
        "create_plot": ("post", "/v1/plots/{kind}"),
        "create_report": ("post", "/v1/reports"),
        "check_health": ("get", "/healthz"),
        "check_readiness": ("get", "/readyz"),
        "get_metrics": ("get", "/metrics"),
    }
    assert {operation["operationId"]: where for where, operation in OPERATIONS.items()} == promised


def test_every_operation_parameter_and_field_is_described():
    described = dict(OPERATIONS)
    for where, operation in OPERATIONS.items():
        described |= {(*where, parameter["name"]): parameter for parameter in operation.get("parameters", [])}
    for model, schema in COMMITTED["components"]["schemas"].items():
        described |= {(model, name): field for name, field in schema.get("properties", {}).items()}
    assert [name for name, item in described.items() if not item.get("description")] == []


def test_every_reference_leads_somewhere():
    named = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(COMMITTED)))
    assert named == set(COMMITTED["components"]["schemas"])


def test_every_error_is_a_problem_document():
    for (_, path), operation in OPERATIONS.items():
        errors = {status: response for status, response in operation["responses"].items() if status >= "400"}
        assert all(list(response["content"]) == [MEDIA_TYPE] for response in errors.values()), path
        if path.startswith("/v1"):
            assert {"401", "403", "422", "500", "503"} <= set(errors), path


EXAMPLES = [
    pytest.param(path, media, example["value"], id=f"{path} {name}")
    for (_, path), operation in OPERATIONS.items()
    for media, content in operation.get("requestBody", {}).get("content", {}).items()
    for name, example in content.get("examples", {}).items()
]


def assert_runs(http, path, content):
    response = http.post(path, content=content)
    assert response.is_success, response.text
    if response.status_code == 202:
        result_of(http, response.json()["id"])
    if path.endswith("/batch"):
        assert all("result" in item for item in response.json()["items"])


@pytest.mark.parametrize(("path", "media", "body"), EXAMPLES)
def test_an_example_runs(service, path, media, body):
    content = json.dumps(body) if media == "application/json" else body
    assert_runs(service.http, path.replace("{kind}", "interference"), content)


def test_every_body_has_an_example():
    with_body = {path for (_, path), operation in OPERATIONS.items() if "requestBody" in operation}
    assert {example.values[0] for example in EXAMPLES} == with_body


def test_the_reference_page_needs_no_other_host(client):
    page = client.get("/docs").text
    assert "://" not in page
    links = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(links) >= 2
    assert all(client.get(link).status_code == 200 for link in links)


def test_the_manual_names_every_setting_route_and_error():
    running, api = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("running.md", "api.md"))
    assert set(re.findall(r"SSR_[A-Z_]+", running)) == {
        f"SSR_{name.upper()}" for name in Settings.model_fields
    }
    responses = json.dumps([operation["responses"] for operation in OPERATIONS.values()])
    codes = set(re.findall(r"- `(\w+)`: ", responses))
    assert [name for name in [*codes, *COMMITTED["paths"]] if name not in api] == []


def test_the_manuals_requests_run(service):
    requests = re.findall(
        r"curl localhost:8000(\S+) -d '([^']+)'", (ROOT / "docs" / "api.md").read_text("utf-8")
    )
    assert len(requests) >= 3
    for path, body in requests:
        assert_runs(service.http, path, body)
