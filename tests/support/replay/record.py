"""Records a release's answers: python -m tests.support.replay.record 0.2.0 CHECKOUT_OF_THAT_RELEASE"""

import importlib
import json
import re
import sys
import tempfile
from pathlib import Path

from tests.support.processes import ROOT, SSR, environment, listening
from tests.support.replay import calls_0_1_0, calls_0_2_0

# Each release's calls. 0.1.0 is commit 9f8b016, and 0.2.0 is b1b16a1.
CALLS = {"0.1.0": calls_0_1_0, "0.2.0": calls_0_2_0}


def recording(version: str) -> Path:
    return ROOT / "tests" / "data" / f"answers_of_{version}.json"


def record(version: str, checkout: Path, folder: Path) -> None:
    sys.path.insert(0, str(checkout))
    for package in ("app", "ssr_engine", "workers"):
        importlib.import_module(package)
    sys.path.pop(0)
    from tests.support.replay import answers as release  # Only now, so that it finds the release's packages.

    env = environment(data_dir=folder / "data", workers=1) | {"PYTHONPATH": str(checkout)}
    with listening([*SSR, "serve"], env, folder / "serve.log", "/readyz", checkout) as service:
        answers = release.of_everything(CALLS[version], service.http, folder)
    versions = set(re.findall('"engine_version": "([^"]+)"', json.dumps(answers)))
    assert versions == {version}, f"Another release answered: {versions}"
    lines = (f"{json.dumps(name)}:{json.dumps(answers[name], separators=(',', ':'))}" for name in answers)
    recording(version).write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record(sys.argv[1], Path(sys.argv[2]).resolve(), Path(scratch))
