"""The way to the store: its URL, a failover, a silent drop, and the names of its failures."""

import shutil
import subprocess
import time

import pytest
import redis

from tests.support.cluster import DURABLE, clustered
from tests.support.jobs import ENDLESS, look, past, quick, result_of, submit, undisturbed
from tests.support.processes import SSR, environment, eventually, free_port, running
from tests.support.relay import relaying
from workers.broker import QUEUE, create_celery, wake_worker
from workers.settings import QueueSettings
from workers.store import Store

RESUMES_WITHIN = 30
ACL = ["~ssr:*", "+@all", "-@dangerous"]


def cause(api):
    response = api.get("/readyz")
    assert response.status_code == 503
    return response.json()["detail"]


def test_after_a_failover_the_api_and_the_workers_follow_to_the_new_primary(cluster, make_client, tmp_path):
    (tmp_path / "second").mkdir()
    cluster.redis.config_set("repl-diskless-sync-delay", 0)
    with clustered(tmp_path / "second") as second, relaying(cluster.port) as relay:
        second.start_redis([*DURABLE, "--replicaof", "127.0.0.1", str(cluster.port)])
        reader, writer = (make_client(redis_url=relay.url) for _ in range(2))
        with cluster.worker(redis_url=relay.url, lease_seconds=2):
            long = submit(writer, ENDLESS)
            past(reader, long)
            eventually(lambda: second.redis.exists(f"ssr:parts:{long}"))
            second.redis.replicaof("no", "one")
            relay.target = second.port
            # It never catches up, so that whoever still reads from it misses the new job.
            cluster.redis.replicaof("127.0.0.1", free_port())

            job = submit(writer, quick())
            assert result_of(reader, job) == undisturbed(quick())
            past(reader, long, look(reader, long)["progress"])
            eventually(lambda: reader.get("/readyz").status_code == 200)
        assert "read-only replica" in cause(make_client(redis_url=cluster.url))


def test_jobs_resume_after_all_connections_are_dropped_in_silence(cluster, make_client):
    direct = make_client(redis_url=cluster.url)
    with relaying(cluster.port) as relay, cluster.worker(redis_url=f"{relay.url}?socket_timeout=600"):
        api = make_client(redis_url=relay.url)
        result_of(api, submit(api, quick()))
        relay.drop_in_silence()
        dropped_at = time.monotonic()
        job = submit(direct, quick(2))
        assert [api.get("/v1/jobs").status_code for _ in range(2)] == [503, 200]
        assert result_of(api, job) == undisturbed(quick(2))
        assert time.monotonic() - dropped_at < RESUMES_WITHIN


def test_a_worker_runs_under_an_acl_and_amid_another_programs_settings(cluster, make_client, monkeypatch):
    cluster.redis.execute_command("ACL", "SETUSER", "ssr", "on", ">s/e;c", *ACL)
    options = "username=ssr&password=s%2Fe;c&health_check_interval=30&socket_timeout=5"
    url = f"redis://127.0.0.1:{cluster.port}/3/?{options}"
    elsewhere = f"redis://127.0.0.1:{cluster.port}/9"
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        monkeypatch.setenv(f"CELERY_{name}", elsewhere)
    for name in ("CELERY_CONFIG_MODULE", "CELERY_LOADER", "DJANGO_SETTINGS_MODULE"):
        monkeypatch.setenv(name, "another.program")
    with cluster.worker(redis_url=url):
        api = make_client(redis_url=url)
        job = submit(api, quick())
        assert result_of(api, job) == undisturbed(quick())
        assert api.get("/readyz").status_code == 200
        assert api.delete(f"/v1/jobs/{job}").status_code == 204
    assert list(cluster.redis.info("keyspace")) == ["db3"]
    assert {entry["object"].partition("|")[0] for entry in cluster.redis.acl_log()} <= {"config", "info"}
    [line] = cluster.logged("the store does not show whether it can lose jobs")
    assert len(line["needs"]) == 3


@pytest.mark.parametrize(
    "ending",
    [
        ":pw@HOST/2/",
        "default:pw@HOST?db=2",
        "HOST/2?password=pw&retry_on_timeout=true&max_connections=1&socket_keepalive=yes",
        ":pw@HOST/2?decode_responses=true&protocol=3&client_name=ssr",
    ],
)
def test_the_store_and_celery_read_a_url_alike(cluster, ending):
    cluster.redis.config_set("requirepass", "pw")
    settings = QueueSettings(redis_url="redis://" + ending.replace("HOST", f"127.0.0.1:{cluster.port}"))
    store = Store(settings, timeout=30)
    wake_worker(create_celery(settings), store)
    with redis.Redis("127.0.0.1", cluster.port, db=2, password="pw") as server:
        assert store.length(QUEUE) == server.llen(QUEUE) == 1


@pytest.mark.parametrize("ending", ["/jobs", "/1/2", "?pasword=hunter2", "?db=x", "?ssl_ca_certs=ca.pem"])
def test_a_url_that_cannot_work_is_refused_at_the_start(ending):
    with pytest.raises(ValueError, match="redis_url") as refusal:
        QueueSettings(redis_url=f"redis://127.0.0.1{ending}")
    assert "hunter2" not in refusal.value.errors()[0]["msg"]


def test_each_refusal_is_named_to_the_client_and_in_the_log(cluster, make_client, caplog):
    address = f"127.0.0.1:{cluster.port}"
    cluster.redis.execute_command("ACL", "SETUSER", "keyless", "on", ">pw", "~other:*", "+@all")
    cluster.redis.execute_command("ACL", "SETUSER", "scriptless", "on", ">pw", *ACL, "-@scripting")
    for url, words in {
        f"redis://{address}/99": "no database",
        f"redis://keyless:pw@{address}": "ACL",
        f"redis://scriptless:pw@{address}": "ACL",
        f"redis://keyless:wrong@{address}": "password",
    }.items():
        api = make_client(redis_url=url)
        assert words in cause(api)
        assert words in api.post("/v1/jobs/intervals", json=quick()).json()["detail"]
        assert words in caplog.records[-1].cause
    cluster.redis.config_set("min-replicas-to-write", 1)
    assert "replicas" in cause(make_client(redis_url=cluster.url))


def test_a_certificate_is_checked_and_an_untrusted_one_is_named(tmp_path, make_client):
    if not (shutil.which("openssl") and shutil.which("redis-server")):
        pytest.skip("TLS is not tested: it needs openssl and redis-server.")
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=store -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *request.split(), "-keyout", key, "-out", certificate], check=True)
    tls = f"--tls-port {port} --tls-auth-clients no".split()
    url = f"rediss://127.0.0.1:{port}"
    with clustered(tmp_path) as cluster:
        cluster.start_redis([*tls, "--tls-cert-file", str(certificate), "--tls-key-file", str(key)])
        assert "certificate that is not trusted" in cause(make_client(redis_url=url))
        with running([*SSR, "worker"], environment(redis_url=url, workers=1), cluster.worker_log):
            [line, *_] = eventually(lambda: cluster.logged("store unavailable"))
            assert "certificate that is not trusted" in line["cause"]
        trusting = f"{url}?ssl_ca_certs={certificate}"
        with cluster.worker(redis_url=trusting):
            api = make_client(redis_url=trusting)
            assert result_of(api, submit(api, quick())) == undisturbed(quick())


def test_without_config_the_warning_comes_from_info(tmp_path):
    with clustered(tmp_path) as cluster:
        cluster.start_redis(["--rename-command", "CONFIG", "", "--maxmemory-policy", "volatile-lru"])
        with cluster.worker():
            [hidden] = eventually(lambda: cluster.logged("the store does not show whether it can lose jobs"))
    [unsafe] = cluster.logged("the store can lose jobs")
    assert unsafe["needs"] == ["appendonly yes", "maxmemory-policy noeviction"]
    assert hidden["needs"] == ["appendfsync always"]
    assert all(line.startswith("{") for line in cluster.worker_log.read_text().splitlines())


def test_readiness_fails_while_a_live_worker_takes_no_step(cluster, api):
    with cluster.worker(lease_seconds=1) as worker:
        result_of(api, submit(api, quick()))
        pool = worker.children()
        for process in pool:
            process.suspend()
        job = submit(api, quick())
        eventually(lambda: "no worker takes them up" in api.get("/readyz").text)
        for process in pool:
            process.resume()
        result_of(api, job)
        eventually(lambda: api.get("/readyz").status_code == 200)
