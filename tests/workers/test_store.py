"""The store's rules, against a real server. The tests play the workers."""

import time

import numpy as np
import pytest

from ssr_engine.schemas.intervals import IntervalRequest
from ssr_engine.schemas.parsing import parse
from ssr_engine.work import UNLIMITED
from tests.support.jobs import FIBRES
from tests.support.processes import eventually
from workers import store as store_module
from workers.records import QueueUnavailable, decode_part, encode_part
from workers.settings import QueueSettings
from workers.store import NoSuchJob, Store
from workers.submissions import Submission, prepare

OWNER = "someone"


def open_store(cluster, **settings):
    return Store(QueueSettings(**{"redis_url": cluster.url, "lease_seconds": 600, **settings}), timeout=30)


@pytest.fixture
def store(cluster):
    return open_store(cluster)


def add(store, chunks, key=None):
    submission = Submission("interval", b"{}", chunks, "digest")
    return store.submit(OWNER, submission, most_unfinished=100, idempotency_key=key).id


def part(value):
    return {"x": np.array([float(value)])}


def test_a_part_survives_json_bit_for_bit():
    awkward = np.array([[np.nan, np.inf, -np.inf], [-0.0, 5e-324, 0.1 + 0.2]])
    original = {"awkward": awkward, "strided": awkward.T, "scalar": np.array(2.5), "empty": np.empty((0, 3))}
    decoded = decode_part(encode_part(original).encode())
    assert list(decoded) == list(original)
    for name, array in original.items():
        assert decoded[name].shape == array.shape
        assert decoded[name].tobytes() == array.tobytes()


def test_a_request_is_stored_with_a_seed_but_recognised_without_it():
    first, second = (prepare("interval", parse(IntervalRequest, FIBRES), UNLIMITED) for _ in range(2))
    assert first.digest == second.digest
    assert IntervalRequest.model_validate_json(first.request).seed is not None
    assert first.request != second.request


def test_jobs_take_turns(store):
    large, small = add(store, 1000), add(store, 2)
    steps = [store.claim() for _ in range(6)]
    assert [(step.job_id, step.index) for step in steps] == [
        (large, 0), (small, 0), (large, 1), (small, 1), (large, 2), (large, 3),
    ]  # fmt: skip


def test_combining_waits_for_every_chunk_and_then_goes_first(store):
    job = add(store, 2)
    first, second = store.claim(), store.claim()
    store.save(second, part(2), 2)
    assert store.claim() is None
    add(store, 1000)
    store.save(first, part(1), 2)
    last = store.claim()
    assert (last.job_id, last.index) == (job, 2)
    assert [p["x"][0] for p in store.parts(last, 2)] == [1, 2]
    assert store.read(OWNER, job).progress < 1


def test_a_chunk_is_stored_once(store):
    job = add(store, 2)
    step = store.claim()
    store.save(step, part(1), 2)
    store.save(step, part(99), 2)
    assert store.read(OWNER, job).progress == 1 / 3
    assert next(store.parts(step, 1))["x"][0] == 1
    assert not store.renew(step)


def test_an_overdue_step_is_handed_out_again_until_its_attempts_run_out(cluster):
    store = open_store(cluster, lease_seconds=1, chunk_attempts=2)
    job = add(store, 1)
    first = store.claim()
    assert eventually(store.claim) == first
    eventually(lambda: store.claim() is None and store.read(OWNER, job).ended)
    assert store.read(OWNER, job).failure.code == "computation_failed"


def test_a_step_that_the_store_failed_has_its_attempt_back_even_after_its_lease(cluster):
    store = open_store(cluster, lease_seconds=1, chunk_attempts=1)
    job = add(store, 1)
    step = store.claim()
    time.sleep(1.1)
    assert store.claim() is None
    store.defer(step)
    assert store.census().refused == 1
    assert eventually(store.claim, 30) == step
    store.save(step, part(1), 1)
    assert (store.census().refused, store.read(OWNER, job).status) == (0, "running")


def test_a_late_worker_cannot_change_a_cancelled_job(store, cluster):
    job = add(store, 1)
    step = store.claim()
    store.cancel(OWNER, job)
    store.save(step, part(1), 1)
    assert not store.renew(step)
    assert not store.finish(step, "{}")
    assert store.read(OWNER, job).status == "cancelled"
    assert cluster.redis.keys(f"*{job}*") == [f"ssr:job:{job}".encode()]


def test_a_late_worker_cannot_bring_back_a_deleted_job(store, cluster):
    job = add(store, 1, key="k")
    step = store.claim()
    store.delete(OWNER, job)
    store.save(step, part(1), 1)
    store.release(step)
    store.finish(step, "{}")
    assert set(cluster.redis.keys()) == {b"ssr:outcomes", b"ssr:engines"}


def test_an_ended_job_expires_whole_and_an_unfinished_one_never(cluster):
    store = open_store(cluster, job_ttl_seconds=1)
    done = add(store, 1, key="k")
    step = store.claim()
    waiting = add(store, 1)
    store.finish(step, "{}")
    time.sleep(1.1)
    with pytest.raises(NoSuchJob):
        store.read(OWNER, done)
    assert [record.id for record in store.page(OWNER, 10, None)[0]] == [waiting]
    store.sweep("worker")
    assert cluster.redis.zrange(f"ssr:jobs:{OWNER}", 0, -1) == [waiting.encode()]
    assert not cluster.redis.keys(f"*{done}*") + cluster.redis.keys("ssr:expiring")
    assert {cluster.redis.ttl(key) for key in cluster.redis.scan_iter()} == {-1}
    assert add(store, 1, key="k") != done


def test_a_job_stays_with_its_engine_while_a_worker_has_that_engine(store, monkeypatch):
    job = add(store, 3)
    store.save(store.claim(), part(1), 3)
    monkeypatch.setattr(store_module, "ENGINE", "later")
    assert store.claim() is None
    assert store.read(OWNER, job).progress == 1 / 4


def test_another_engine_starts_a_job_again_and_never_mixes_parts(cluster, store, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(store_module, "ENGINE", "earlier")
        earlier = open_store(cluster, lease_seconds=1)
        job = add(earlier, 3)
        done, straggler = earlier.claim(), earlier.claim()
        earlier.save(done, part(-1), 3)

    first = eventually(store.claim)
    assert first.index == 0
    assert store.read(OWNER, job).progress == 0
    with monkeypatch.context() as patch:
        patch.setattr(store_module, "ENGINE", "earlier")
        earlier.save(straggler, part(-2), 3)
        assert not earlier.finish(straggler, "{}")

    assert store.claim() is None, "The new split is unknown until the first chunk is in."
    store.save(first, part(1), 2)
    store.save(store.claim(), part(2), 2)
    last = store.claim()
    assert last.index == 2
    assert [p["x"][0] for p in store.parts(last, 2)] == [1, 2]


def test_a_job_in_a_later_format_is_left_alone(store, cluster):
    job = add(store, 1)
    cluster.redis.hset(f"ssr:job:{job}", "format", "2")
    assert store.claim() is None
    with pytest.raises(QueueUnavailable, match="later release"):
        store.read(OWNER, job)


def test_a_full_server_refuses_new_jobs_but_lets_old_ones_be_deleted(store, cluster):
    job = add(store, 1)
    cluster.redis.config_set("maxmemory", 1)
    with pytest.raises(QueueUnavailable, match="out of memory"):
        add(store, 1)
    assert [record.id for record in store.page(OWNER, 10, None)[0]] == [job]
    store.delete(OWNER, job)
    assert store.page(OWNER, 10, None) == ([], None)


def test_settings_that_could_lose_a_job_are_noticed(store, cluster):
    assert store.unsafe_settings() == []
    cluster.redis.config_set("appendfsync", "everysec")
    assert store.unsafe_settings() == ["appendfsync always"]


def fill(store, *jobs):
    """Let each of these jobs, in turn, save one of its three parts."""
    for job in jobs:
        step = store.claim()
        assert step.job_id == job
        store.save(step, part(0), 3)


def add_in_order(store, *chunks):
    """Jobs of these sizes, each a little younger than the one before."""
    return [time.sleep(0.002) or add(store, count) for count in chunks]


def test_a_full_store_takes_room_from_the_youngest_job_and_runs_the_oldest_alone(store):
    jobs = oldest, middle, youngest = add_in_order(store, 3, 3, 3)
    fill(store, *jobs)
    store.defer(store.claim(), store_is_full=True)
    assert [store.read(OWNER, job).progress for job in jobs] == [0.25, 0.25, 0]
    steps = [store.claim(), store.claim()]
    assert [(step.job_id, step.index) for step in steps] == [(oldest, 1), (oldest, 2)]
    assert store.claim() is None
    [small] = add_in_order(store, 1)
    assert store.claim().job_id == small
    store.cancel(OWNER, oldest)
    assert store.claim().job_id == middle
    store.cancel(OWNER, middle)
    assert store.claim() == store_module.Step(youngest, "interval", 0)


def test_a_job_that_never_fits_does_not_keep_undoing_one_that_does(cluster):
    store = open_store(cluster, lease_seconds=1)
    large, small = add_in_order(store, 3, 3)
    store.defer(store.claim(), store_is_full=True)
    fill(store, small)
    store.defer(eventually(lambda: (step := store.claim()) and step.job_id == large and step), True)
    assert store.read(OWNER, small).progress == 0.25


def test_a_store_over_its_limit_frees_itself_once_the_queue_has_stalled(cluster):
    store = open_store(cluster, lease_seconds=1)
    oldest, youngest = add_in_order(store, 3, 3)
    fill(store, oldest)
    store.save(store.claim(), bytes(4_000_000), 3)
    cluster.redis.config_set("maxmemory", cluster.redis.info("memory")["used_memory"] // 2)
    with pytest.raises(QueueUnavailable, match="out of memory"):
        store.claim()
    eventually(lambda: store.sweep("worker") and store.read(OWNER, youngest).progress == 0)
    assert store.read(OWNER, oldest).progress == 0.25
