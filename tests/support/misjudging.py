"""`ssr api`, except that it takes every request for free. Only the measured deadline then limits the work."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from app.cli import main
from ssr_engine.work import Limits, Work
from tests.support.processes import Service, environment, free_port, listening


@contextmanager
def misjudging_api(folder: Path, **settings: object) -> Iterator[Service]:
    """Run that API, with no job store."""
    env = environment(redis_url=f"redis://127.0.0.1:{free_port()}", **settings)
    with listening([sys.executable, "-m", __name__], env, folder / "api.log", "/healthz") as service:
        yield service


if __name__ == "__main__":
    finish_making = Work.__post_init__

    def make_free(work: Work) -> None:
        finish_making(work)
        object.__setattr__(work, "seconds", 0.0)

    Work.__post_init__ = make_free
    Limits.afford = lambda limits, seconds, **_: seconds
    sys.exit(main(["api"]))
