"""Records release 0.1.0's answers: python -m tests.support.replay.record CHECKOUT_OF_9f8b016"""

import json
import re
import sys
import tempfile
from pathlib import Path

from tests.support.processes import ROOT, SSR, environment, listening

RECORDING = ROOT / "tests" / "data" / "answers_of_0.1.0.json"


def record(checkout: Path, folder: Path) -> None:
    sys.path.insert(0, str(checkout))
    from tests.support.replay import answers as release  # Only now, so that it imports the release.

    env = environment(data_dir=folder / "data", workers=1) | {"PYTHONPATH": str(checkout)}
    with listening([*SSR, "serve"], env, folder / "serve.log", "/readyz", checkout) as service:
        answers = release.of_everything(service.http, folder)
    versions = set(re.findall('"engine_version": "(.*?)"', json.dumps(answers)))
    assert versions == {"0.1.0"}, f"Another release answered: {versions}"
    lines = (f"{json.dumps(name)}:{json.dumps(answers[name], separators=(',', ':'))}" for name in answers)
    RECORDING.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(sys.argv[1]).resolve(), Path(scratch))
