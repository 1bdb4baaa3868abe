"""A store with room for a claim, and none for the chunk's result."""

import resource

import psutil
import pytest

from tests.support.cluster import clustered
from tests.support.jobs import FIBRES, look, quick, result_of, submit, undisturbed, work_of
from tests.support.processes import alive, eventually

# One chunk, whose part has half a megabyte.
BULKY = FIBRES | {"method": "bootstrap_percentile", "resamples": 30_000, "seed": 1}
ATTEMPTS = 2


def not_ready(api):
    response = api.get("/readyz")
    return response.json()["detail"] if response.status_code == 503 else ""


def test_a_job_waits_for_memory_while_small_ones_pass(cluster, api):
    with cluster.worker(lease_seconds=1, chunk_attempts=ATTEMPTS):
        result_of(api, submit(api, quick()))
        cluster.redis.config_set("maxmemory", cluster.redis.info("memory")["used_memory"] + 300_000)
        job = submit(api, BULKY)
        eventually(lambda: len(cluster.logged("job waits for the store", job)) > ATTEMPTS)
        assert "out of memory" in cluster.logged("job waits for the store", job)[0]["cause"]
        assert "memory" in eventually(lambda: not_ready(api))
        assert result_of(api, submit(api, quick(2))) == undisturbed(quick(2))
        assert look(api, job)["status"] == "running"

        cluster.redis.config_set("maxmemory", 0)
        assert result_of(api, job) == undisturbed(BULKY)
        eventually(lambda: not not_ready(api))

        cluster.redis.config_set("maxmemory", 1)
        assert "out of memory" in not_ready(api)
        assert look(api, job)["status"] == "succeeded"


@pytest.mark.skipif(not psutil.LINUX, reason="Only Linux can limit the file size of another process.")
def test_a_job_waits_for_disk_space(tmp_path, make_client):
    """A limit on a file's size stands for the disk. The server ends at each write that does not fit."""
    with clustered(tmp_path) as cluster:
        api = make_client(redis_url=cluster.url)
        server = cluster.start_redis()
        job = submit(api, BULKY)
        server.rlimit(resource.RLIMIT_CORE, (0, 0))
        server.rlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
        with cluster.worker(lease_seconds=1, chunk_attempts=1):
            eventually(lambda: cluster.logged("job waits for the store", job))
            assert not alive(server)
            # Both the lease and the only attempt have been used up by now.
            cluster.start_redis()
            assert result_of(api, job) == undisturbed(BULKY)


def test_jobs_that_fit_only_one_at_a_time_all_finish(cluster, api):
    """Taking turns, their first parts fill the store, and none has room for its last."""
    bodies = [BULKY | {"resamples": 600_000, "seed": seed} for seed in range(3)]
    assert work_of(bodies[0]).chunks > 1
    jobs = [submit(api, body) for body in bodies]
    # One job's parts take 6.4 MB.
    cluster.redis.config_set("maxmemory", "13mb")
    with cluster.worker(lease_seconds=2):
        results = [result_of(api, job) for job in jobs]
    assert cluster.logged("job waits for the store")
    assert results[-1] == undisturbed(bodies[-1])
