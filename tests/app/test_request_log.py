"""Logs and metrics."""

import json

from prometheus_client.parser import text_string_to_metric_families

from app.api.routes import analysis
from tests.support.jobs import FIBRES, quick, result_of, submit, work_of
from tests.support.problems import refused
from tests.support.processes import events, serving
from workers.logs import JsonLines


def test_logs_are_json_with_ids_and_without_keys_or_data(tmp_path):
    with serving(tmp_path, api_keys="right-secret", log_level="debug", workers=1) as service:
        http = service.http
        http.get("/v1/jobs?key=query-secret", headers={"Authorization": "Bearer wrong-secret"})
        http.headers["Authorization"] = "Bearer right-secret"
        http.post("/v1/estimates", json=FIBRES | {"stress": {"values": [7.654321, -7.654321]}})
        data = quick() | {"stress": {"values": [7.654321, 2.5, 3.5, 4.5]}}
        job = submit(http, data, headers={"X-Request-ID": "trace-1"})
        result_of(http, job)
        generated = http.get("/v1/jobs", headers={"X-Request-ID": "not plain"}).headers["x-request-id"]
        assert all(json.loads(line) for line in service.log.read_text().splitlines() if " is at " not in line)

    requests = {line["request_id"]: line for line in events(service.log, "request")}
    assert (requests["trace-1"]["job_id"], requests["trace-1"]["status"]) == (job, 202)
    assert requests[generated]["route"] == "/v1/jobs"
    assert [line["job_id"] for line in events(service.log, "job succeeded")] == [job]
    assert "secret" not in service.log.read_text()
    assert "7.654321" not in service.log.read_text()


def test_a_fault_of_ours_is_a_problem_with_its_request_id_and_no_inner_text(client, monkeypatch, caplog):
    def broken(request, limits):
        raise ValueError(f"inner text {request}")

    monkeypatch.setattr(analysis, "estimate_work", broken)
    response = client.post("/v1/estimates", json=FIBRES)
    assert response.headers["x-request-id"] in refused(response, 500, "internal_error")["detail"]
    [line] = [JsonLines().format(record) for record in caplog.records if record.exc_info]
    assert json.loads(line)["error"] == "ValueError"
    assert "inner text" not in line + response.text


def test_metrics_count_requests_by_route_and_jobs_across_processes(cluster, make_client):
    first, second = (make_client(redis_url=cluster.url) for _ in range(2))
    jobs = [submit(first, quick()) for _ in range(3)]
    second.post(f"/v1/jobs/{jobs[0]}/cancel")
    second.post(f"/v1/jobs/{'0' * 32}/cancel")
    second.get("/anything")

    def scraped(client):
        families = text_string_to_metric_families(client.get("/metrics").text)
        return {
            (sample.name, *(value for _, value in sorted(sample.labels.items()))): sample.value
            for family in families
            for sample in family.samples
        }

    ours, theirs = scraped(first), scraped(second)
    assert ours["ssr_http_requests_total", "POST", "/v1/jobs/intervals", "202"] == 3
    assert theirs["ssr_http_requests_total", "POST", "/v1/jobs/{id}/cancel", "404"] == 1
    assert theirs["ssr_http_requests_total", "GET", "other", "404"] == 1
    assert theirs["ssr_http_request_duration_seconds_count", "POST", "/v1/jobs/{id}/cancel"] == 2
    for metrics in (ours, theirs):
        assert metrics["ssr_queue_jobs", "queued"] == 2
        assert metrics["ssr_queue_chunks",] == 2 * work_of(quick()).chunks
        assert metrics["ssr_jobs_ended_total", "interval", "cancelled"] == 1
        assert metrics["ssr_workers",] == 0
