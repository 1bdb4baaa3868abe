"""Real workers, and chunks that crash, hang, refuse or take long."""

import time

from tests.support import faults
from tests.support.cluster import FAULTY_WORKER
from tests.support.jobs import FIBRES, ended, look, quick, result_of, submit, undisturbed
from tests.support.processes import eventually


def test_a_poison_chunk_fails_its_job_after_its_attempts_and_others_go_on(cluster, api):
    with cluster.worker(FAULTY_WORKER, workers=2, lease_seconds=2, chunk_attempts=3):
        poisoned = [submit(api, quick(fault)) for fault in (faults.KILLS, faults.RAISES)]
        sound = submit(api, quick())
        assert result_of(api, sound) == undisturbed(quick())
        for job in poisoned:
            failed = ended(api, job)
            assert (failed["status"], failed["result"]) == ("failed", None)
            assert failed["error"]["code"] == "computation_failed"
            assert "tried 3 times" in failed["error"]["detail"]
            assert not any(word in str(failed) for word in ("Traceback", "ValueError", ".py"))
            assert len(cluster.logged("step started", job)) == 3
        assert result_of(api, submit(api, quick(2))) == undisturbed(quick(2))

    [first, *_] = cluster.logged("step failed", poisoned[1])
    assert first["error"] == "ValueError"
    assert "faults.py" in first["traceback"][-1]
    assert str(FIBRES["stress"]["cycles"][0]) not in cluster.worker_log.read_text()


def test_a_chunk_that_hangs_is_stopped(cluster, api):
    with cluster.worker(FAULTY_WORKER, lease_seconds=1, chunk_attempts=1, chunk_timeout_seconds=1):
        assert ended(api, submit(api, quick(faults.HANGS)))["error"]["code"] == "computation_failed"


def test_a_refusal_fails_the_job_with_its_own_words_and_is_not_retried(cluster, api):
    with cluster.worker(FAULTY_WORKER):
        job = submit(api, quick(faults.REFUSES))
        error = ended(api, job)["error"]
    assert (error["code"], error["detail"]) == ("not_estimable", "These data have no estimate.")
    assert error["errors"][0]["pointer"] == "/stress"
    assert len(cluster.logged("step started", job)) == 1


def test_a_slow_chunk_keeps_its_lease(cluster, api):
    body = quick(faults.DAWDLES)
    with cluster.worker(FAULTY_WORKER, workers=2, lease_seconds=faults.DAWDLE_SECONDS / 2, chunk_attempts=1):
        assert result_of(api, submit(api, body)) == undisturbed(body)


def test_cancelling_frees_the_worker_in_the_middle_of_a_chunk(cluster, api):
    with cluster.worker(FAULTY_WORKER):
        stuck = submit(api, quick(faults.HANGS))
        eventually(lambda: cluster.logged("step started", stuck))
        waiting = submit(api, quick())
        time.sleep(1)
        assert look(api, waiting)["status"] == "queued"
        assert api.post(f"/v1/jobs/{stuck}/cancel").json()["status"] == "cancelled"
        eventually(lambda: cluster.logged("step started", waiting), seconds=10)
        assert result_of(api, waiting) == undisturbed(quick())
        assert look(api, stuck)["status"] == "cancelled"
