"""Real workers, and messages that go missing, come twice or wait long."""

import threading
import time
from contextlib import contextmanager

from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.schemas.parsing import parse
from ssr_engine.work import UNLIMITED
from tests.support.jobs import (
    ENDLESS,
    in_chunks,
    look,
    past,
    quick,
    result_of,
    submit,
    undisturbed,
    work_of,
)
from tests.support.processes import eventually
from workers.broker import QUEUE
from workers.settings import QueueSettings
from workers.store import Store
from workers.submissions import prepare


def test_a_job_outlives_the_loss_of_its_message(cluster, api):
    job = submit(api, quick())
    eventually(lambda: cluster.redis.rpop(QUEUE))
    assert cluster.redis.llen(QUEUE) == 0
    with cluster.worker():
        assert result_of(api, job) == undisturbed(quick())


@contextmanager
def losing_messages(cluster, most):
    """A second consumer that drops what it takes."""
    lost, stop = [], threading.Event()

    def lose():
        while len(lost) < most and not stop.is_set():
            if message := cluster.redis.brpop([QUEUE], 1):
                lost.append(message)

    thread = threading.Thread(target=lose)
    thread.start()
    try:
        yield lost
    finally:
        stop.set()
        thread.join()


def test_a_job_outlives_the_loss_of_messages_under_way(cluster, api):
    body = in_chunks(3)
    with cluster.worker(), losing_messages(cluster, most=5) as lost:
        assert result_of(api, submit(api, body)) == undisturbed(body)
    assert lost


def test_a_message_delivered_many_times_runs_nothing_twice(cluster, api):
    body = in_chunks(3)
    job = submit(api, body)
    message = eventually(lambda: cluster.redis.lindex(QUEUE, 0))
    cluster.redis.lpush(QUEUE, *[message] * 20)
    with cluster.worker(workers=2, lease_seconds=600):
        assert result_of(api, job) == undisturbed(body)
    steps = sorted(line["step"] for line in cluster.logged("step started", job))
    assert steps == list(range(work_of(body).chunks + 1))


def test_a_record_that_was_never_published_is_found(cluster, api):
    store = Store(QueueSettings(redis_url=cluster.url), timeout=30)
    submission = prepare("interval", parse(IntervalRequest, quick()), UNLIMITED)
    with cluster.worker():
        job = store.submit("anyone", submission, most_unfinished=1).id
        assert result_of(api, job) == undisturbed(quick())


def test_a_seed_gives_one_result_inline_on_one_worker_and_on_two(cluster, make_client):
    api = make_client(redis_url=cluster.url, max_inline_seconds=600)
    body = in_chunks(3)
    inline = api.post("/v1/intervals", json=body).json()
    with cluster.worker():
        assert result_of(api, submit(api, body)) == inline
        with cluster.worker():
            job = submit(api, body)
            assert result_of(api, job) == inline
    assert len({line["pid"] for line in cluster.logged("step started", job)}) == 2


def test_a_long_backlog_fails_nothing(cluster, api):
    """Waiting outlasts a lease for each attempt, both with no worker and behind other jobs."""
    jobs = {seed: submit(api, quick(seed)) for seed in range(60)}
    time.sleep(2.5)
    with cluster.worker(lease_seconds=1, chunk_attempts=2):
        for seed, job in jobs.items():
            assert result_of(api, job) == undisturbed(quick(seed))


def test_a_small_job_passes_a_large_one(cluster, api):
    with cluster.worker():
        large = submit(api, ENDLESS)
        past(api, large)
        small = submit(api, quick())
        assert result_of(api, small) == undisturbed(quick())
        assert look(api, large)["progress"] < 0.1
    started = [line["job_id"] for line in cluster.logged("step started")]
    first, last = started.index(small), len(started) - started[::-1].index(small)
    assert started[first:last] == [small, small]


def test_a_worker_finishes_its_chunk_on_sigterm_and_signs_off(cluster, api):
    job = submit(api, ENDLESS)
    with cluster.worker(lease_seconds=600) as worker:
        past(api, job)
        worker.terminate()
        assert worker.wait(60) == 0
    assert len(cluster.logged("step ended")) == len(cluster.logged("step started"))
    assert cluster.redis.zcard(f"ssr:leases:{job}") == 0
    assert "No workers" in api.get("/readyz").json()["detail"]
