"""`ssr serve` on a data folder that an earlier release left, and on one that a power cut damaged.

A fixture is never changed. Each holds the files of a service that was killed in the middle of a job, and
every job as that service showed it over HTTP.
"""

import json
import subprocess
import zipfile
from pathlib import Path

import pytest
import redis

from tests.support.jobs import look, result_of, undisturbed
from tests.support.processes import PATIENCE, ROOT, SSR, environment, events, eventually, running, serving
from workers.embedded import EmbeddedUnavailable, embedded_server

FIXTURES = sorted((ROOT / "tests" / "data").glob("data_folder_*.zip"))
FIRST = ROOT / "tests" / "data" / "data_folder_9f8b016.zip"


def unpack(fixture, folder):
    """The file that was last written to, and what the service showed."""
    with zipfile.ZipFile(fixture) as archive:
        archive.extractall(folder)
    [file] = folder.glob("data/store/appendonlydir/*.incr.aof")
    return file, json.loads((folder / "jobs.json").read_text("utf-8"))


def assert_opens_whole(folder, shown):
    with serving(folder, api_keys=shown["api_key"]) as service:
        http = service.http
        http.headers["Authorization"] = f"Bearer {shown['api_key']}"
        jobs = [entry["job"] for entry in shown["jobs"]]
        assert {"succeeded", "running"} <= {job["status"] for job in jobs}
        assert [job["id"] for job in http.get("/v1/jobs").json()["items"]] == [j["id"] for j in jobs[::-1]]
        for entry, job in zip(shown["jobs"], jobs, strict=True):
            if job["finished_at"]:
                assert job.items() <= look(http, job["id"]).items()
            else:
                assert result_of(http, job["id"]) == undisturbed(entry["request"], job["kind"])
            headers = {"Idempotency-Key": entry["idempotency_key"]}
            assert http.post(entry["route"], json=entry["request"], headers=headers).json()["id"] == job["id"]
            table = http.get(f"/v1/jobs/{job['id']}/result.csv")
            assert table.status_code == (409 if job["status"] == "cancelled" else 200)
    return events(service.log, "store repaired")


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.stem)
def test_an_earlier_folder_opens_whole_and_its_unfinished_jobs_end(tmp_path, fixture):
    _, shown = unpack(fixture, tmp_path)
    assert assert_opens_whole(tmp_path, shown) == []


def test_zeros_at_the_end_are_cut_off_at_the_start_and_a_copy_is_kept(tmp_path):
    file, shown = unpack(FIRST, tmp_path)
    damaged = file.read_bytes() + bytes(4096)
    file.write_bytes(damaged)
    [line] = assert_opens_whole(tmp_path, shown)
    assert line["bytes_cut"] == 4096
    assert Path(line["copy"]).read_bytes() == damaged


@pytest.mark.parametrize(
    "tail",
    [
        b"\xff\xfe stale blocks\n" * 50,
        b"*3\r\n$3\r\nSET\r\n$1\r\nx\r\n$90\r\nhalf" + bytes(500),
        b"*1\r\n$5\r\nMULTI\r\n*2\r\n$3\r\nDEL\r\n$9\r\nssr:turns\r\n" + bytes(500),
    ],
    ids=["garbage", "half a command", "half a transaction"],
)
def test_any_damaged_tail_is_cut_and_nothing_before_it(tmp_path, tail):
    file, _ = unpack(FIRST, tmp_path)
    sound = file.read_bytes()
    file.write_bytes(sound + tail)
    embedded_server(tmp_path / "data").repair()
    assert file.read_bytes() == sound


def test_damage_before_accepted_jobs_is_left_alone_with_advice_that_works(tmp_path):
    file, shown = unpack(FIRST, tmp_path)
    sound = file.read_bytes()
    place = sound.rindex(b"*", 0, sound.index(shown["jobs"][1]["job"]["id"].encode()))
    damaged = sound[:place] + bytes(100) + sound[place + 100 :]
    file.write_bytes(damaged)
    env = environment(data_dir=tmp_path / "data", port=0, log_level="error")
    done = subprocess.run(
        [*SSR, "serve"], env=env, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE
    )
    [line] = done.stderr.splitlines()
    assert (done.returncode, file.read_bytes()) == (1, damaged)
    assert "Restore a backup" in line

    subprocess.run(line[line.index("truncate -s") :], shell=True, check=True)
    server = embedded_server(tmp_path / "data")
    with running(server.command, env, tmp_path / "store.log"), redis.Redis.from_url(server.url) as store:
        eventually(server.answers)
        assert store.keys("ssr:job:*") == [f"ssr:job:{shown['jobs'][0]['job']['id']}".encode()]


def test_other_damage_gets_advice(tmp_path):
    file, _ = unpack(FIRST, tmp_path)
    next(file.parent.glob("*.base.*")).write_bytes(bytes(100))
    with pytest.raises(EmbeddedUnavailable, match="restore a backup"):
        embedded_server(tmp_path / "data").repair()
