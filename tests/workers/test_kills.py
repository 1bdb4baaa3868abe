"""`kill -9` in the middle of a job, under `ssr serve` with its default settings."""

import time

import pytest
import redis

from tests.support.jobs import ENDLESS, in_chunks, look, past, quick, result_of, submit, undisturbed
from tests.support.processes import events, eventually, kill, serving

RESUMES_WITHIN = 30


@pytest.fixture(scope="module")
def body():
    return in_chunks(6)


@pytest.fixture(scope="module")
def harmed(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("harmed"), log_level="debug") as service:
        yield service


def steps(service, event, job):
    return [line for line in events(service.log, event) if line["job_id"] == job]


def assert_resumes(service, job, killed_at):
    """Every chunk that had been started is done, and so is one more."""
    begun = {line["step"] for line in steps(service, "step started", job)}

    def resumed():
        done = {line["step"] for line in steps(service, "step ended", job)}
        state = look(service.http, job)
        return state and (state["status"] == "succeeded" or done > begun)

    eventually(resumed, RESUMES_WITHIN - (time.monotonic() - killed_at))
    print(f"Resumed after {time.monotonic() - killed_at:.1f} s.")


@pytest.mark.parametrize("part", ["pool", "worker", "api", "store"])
def test_a_job_survives_the_death_of_one_part(harmed, body, part):
    job = submit(harmed.http, body)
    victim = harmed.part(part)
    past(harmed.http, job)
    kill([victim])
    killed_at = time.monotonic()
    assert not steps(harmed, "job succeeded", job), "The kill came too late to show anything."
    assert_resumes(harmed, job, killed_at)
    assert result_of(harmed.http, job) == undisturbed(body)
    eventually(lambda: harmed.answers("/readyz"))


def test_jobs_survive_the_death_of_everything_and_a_cancelled_one_stays_so(tmp_path, body):
    with serving(tmp_path, log_level="debug") as service:
        done = submit(service.http, quick())
        result_of(service.http, done)
        cancelled = submit(service.http, ENDLESS)
        past(service.http, cancelled)
        service.http.post(f"/v1/jobs/{cancelled}/cancel")
        job = submit(service.http, body)
        past(service.http, job)
        everything = [service.process, *service.process.children(recursive=True)]
        just_accepted = submit(service.http, quick(2))
        kill(everything)
        killed_at = time.monotonic()
        assert not steps(service, "job succeeded", job), "The kill came too late to show anything."
        steps_of_cancelled = len(steps(service, "step started", cancelled))

    with serving(tmp_path, log_level="debug", port=service.port) as service:
        assert_resumes(service, job, killed_at)
        assert result_of(service.http, job) == undisturbed(body)
        assert result_of(service.http, just_accepted) == undisturbed(quick(2))
        assert look(service.http, done)["result"] == undisturbed(quick())
        assert look(service.http, cancelled)["status"] == "cancelled"
        assert len(steps(service, "step started", cancelled)) == steps_of_cancelled
        with redis.Redis(unix_socket_path=str(tmp_path / "data" / "store" / "socket")) as store:
            assert not store.keys("ssr:parts:*") + store.keys("ssr:leases:*") + store.keys("ssr:request:*")
