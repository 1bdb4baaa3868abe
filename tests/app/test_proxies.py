"""Behind a proxy: a path prefix, forwarded clients, idle connections, HEAD and compressed bodies."""

import gzip
import http.client
import json
import os
import re
import shutil
import time
import tracemalloc
import zlib
from contextlib import closing, contextmanager

import httpx
import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from tests.support.jobs import FIBRES, quick, result_of, undisturbed
from tests.support.problems import refused
from tests.support.processes import PATIENCE, ROOT, environment, free_port, listening, serving

KEY = {"Authorization": "Bearer proxy-key"}
BODY = json.dumps(FIBRES).encode()
[LOCATION] = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs" / "access.md").read_text("utf-8"), re.DOTALL)


@contextmanager
def nginx(folder, location):
    """A client of nginx with this block."""
    program = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if program is None:
        absent = pytest.fail if os.environ.get("SSR_TEST_REQUIRE_NGINX") else pytest.skip
        absent("The service is not tested behind a proxy: there is no nginx.")
    port = free_port()
    scratch = "".join(
        f"{use}_temp_path {use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
        f"http {{ access_log off; {scratch}\n"
        f"server {{ listen 127.0.0.1:{port}; location = /up {{ return 200; }}\n{location} }} }}"
    )
    command = [program, "-e", "stderr", "-p", str(folder), "-c", "nginx.conf"]
    with listening(command, environment(port=port), folder / "nginx.log", "/up") as proxy:
        yield proxy.http


@pytest.fixture(scope="module")
def prefixed(tmp_path_factory):
    with serving(
        tmp_path_factory.mktemp("prefix"), api_keys="proxy-key", root_path="/ssr", workers=1
    ) as service:
        yield service


@pytest.fixture(params=["", "/"], ids=["prefix passed on", "prefix stripped"])
def proxy(request, prefixed, tmp_path):
    with nginx(tmp_path, LOCATION.replace("http://127.0.0.1:8000", prefixed.url + request.param)) as client:
        yield client


def test_through_nginx_every_route_with_data_needs_a_key(proxy):
    paths = proxy.get("/ssr/openapi.json").json()["paths"]
    guarded = [(method, path) for path in paths.keys() - {"/healthz", "/readyz"} for method in paths[path]]
    assert len(guarded) >= 16
    for method, path in guarded:
        refused(proxy.request(method, "/ssr" + re.sub(r"{\w+}", "x", path)), 401, "unauthorized")
    assert proxy.head("/ssr/v1/jobs").status_code == 401


def test_through_nginx_a_job_is_found_at_its_location(proxy):
    accepted = proxy.post("/ssr/v1/jobs/intervals", json=quick(), headers=KEY)
    job = accepted.json()["id"]
    assert accepted.headers["location"] == f"/ssr/v1/jobs/{job}"
    assert proxy.get(accepted.headers["location"], headers=KEY).json()["id"] == job
    with httpx.Client(
        base_url=proxy.base_url.join("/ssr"), headers=KEY, trust_env=False, timeout=PATIENCE
    ) as api:
        assert result_of(api, job) == undisturbed(quick())


@pytest.mark.parametrize("path", ["/ssr/", "/ssr/docs"])
def test_through_nginx_the_pages_links_follow_the_prefix(proxy, path):
    page = proxy.get(path)
    links = re.findall(r"""(?:src=|href=|url: )["']((?!data:|#)[^"']+)""", page.text)
    assert len(links) >= 2
    assert [link for link in links if proxy.get(page.url.join(link)).status_code != 200] == []
    assert proxy.get("/ssr/openapi.json").json()["servers"] == [{"url": "/ssr"}]


def test_through_nginx_a_service_without_keys_refuses_an_outside_client(service, tmp_path):
    with nginx(tmp_path, LOCATION.replace("http://127.0.0.1:8000", f"{service.url}/")) as proxy:
        assert proxy.get("/ssr/v1/jobs").status_code == 200
        refused(proxy.get("/ssr/v1/jobs", headers={"X-Forwarded-For": "192.0.2.7"}), 403, "forbidden")


def test_the_bare_prefix_leads_to_the_page_and_probes_need_none(prefixed):
    assert prefixed.http.get("/ssr").headers["location"] == "/ssr/"
    assert prefixed.answers("/healthz")


@pytest.mark.parametrize("path", ["/ssr/v1/jobs", "/v1/jobs", "/ssr/metrics", "/ssr/added", "/ssrdocs"])
def test_access_is_denied_by_default_under_a_servers_own_root_path(path):
    app = create_app(Settings(api_keys="proxy-key"))
    app.get("/added")(lambda: "data")
    refused(TestClient(app, root_path="/ssr").get(path), 401, "unauthorized")


@pytest.mark.parametrize(
    ("headers", "local"),
    [
        ([("X-Forwarded-For", "127.0.0.1, ::1, ::ffff:127.0.0.1, 127.0.0.1:4711")], True),
        ([("Forwarded", 'for="[::1]:4711";proto=http, By=x;For=127.0.0.1')], True),
        ([("X-Real-IP", "127.0.0.1"), ("Via", "1.1 proxy")], True),
        ([("X-Forwarded-For", "127.0.0.1, 192.0.2.7")], False),
        ([("X-Forwarded-For", "127.0.0.1"), ("X-Forwarded-For", "192.0.2.7")], False),
        ([("X-Forwarded-For", "127.0.0.1"), ("X-Real-IP", "192.0.2.7")], False),
        ([("X-Forwarded-For", "")], False),
        ([("Forwarded", 'for="[2001:db8::1]:4711"')], False),
        ([("Forwarded", "for=127.0.0.1, proto=https")], False),
        ([("Forwarded", "for=_hidden")], False),
        ([("X-Forwarded-Proto", "https")], False),
    ],
)
def test_without_keys_a_forwarded_client_must_be_on_loopback(client, make_client, headers, local):
    assert client.get("/metrics", headers=headers).status_code == (200 if local else 403)
    assert make_client(no_auth=True).get("/metrics", headers=headers).status_code == 200


def test_one_connection_takes_head_requests_and_outlasts_a_pause(service):
    with closing(http.client.HTTPConnection("127.0.0.1", service.port, timeout=PATIENCE)) as connection:
        for path, pause in [("/", 0), ("/readyz", 0), ("/healthz", 6)]:
            time.sleep(pause)
            connection.request("HEAD", path)
            response = connection.getresponse()
            assert (response.status, response.read()) == (200, b"")
            assert int(response.headers["content-length"]) == len(service.http.get(path).content)
    assert 'method="HEAD",route="/healthz",status="200"' in service.http.get("/metrics").text


@pytest.mark.parametrize(
    ("path", "methods"),
    [("/v1/jobs/x", "DELETE, GET, HEAD"), ("/v1/jobs/studies", "POST"), ("/", "GET, HEAD")],
)
def test_allow_lists_every_method_of_a_path(client, path, methods):
    response = client.put(path)
    refused(response, 405, "method_not_allowed")
    assert response.headers["allow"] == methods


@pytest.mark.parametrize(
    ("encoding", "content"),
    [
        ("gzip", gzip.compress(BODY)),
        ("GZIP", gzip.compress(BODY[:50]) + gzip.compress(BODY[50:] + b" " * 3_000_000)),
        ("deflate", zlib.compress(BODY)),
        ("identity", BODY),
        ("utf-8", BODY),
    ],
    ids=["gzip", "two members", "deflate", "identity", "no compression"],
)
def test_a_compressed_body_gets_the_plain_ones_answer(service, encoding, content):
    response = service.http.post("/v1/estimates", content=content, headers={"Content-Encoding": encoding})
    assert response.json() == service.http.post("/v1/estimates", content=BODY).json()


@pytest.mark.parametrize(
    ("encoding", "content", "words"),
    [
        ("gzip", BODY, "not compressed as"),
        ("gzip", gzip.compress(BODY)[:-3], "stopped before its end"),
        ("gzip", gzip.compress(BODY)[:-8] + bytes(8), "damaged"),
        ("br", b"x", "compressed with br"),
        ("identity", gzip.compress(BODY), "Content-Encoding: gzip"),
    ],
    ids=["plain", "cut short", "wrong checksum", "brotli", "undeclared"],
)
def test_a_body_that_cannot_be_unpacked_is_refused_with_the_cause(client, encoding, content, words):
    response = client.post("/v1/estimates", content=content, headers={"Content-Encoding": encoding})
    assert words in refused(response, 400, "malformed_body")["detail"]


def test_the_limit_on_a_body_holds_as_it_is_unpacked(make_client):
    client, content = make_client(max_body_bytes=2**20), gzip.compress(bytes(2**26))
    client.post("/v1/estimates", content=BODY)
    tracemalloc.start()
    try:
        response = client.post("/v1/estimates", content=content, headers={"Content-Encoding": "gzip"})
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    refused(response, 413, "too_large")
    assert peak < 2**23
