"""Fixtures that any test may use."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from tests.support.cluster import Cluster, clustered
from tests.support.processes import Service, serving

# The settings of whoever runs the tests must not reach them.
for _name in Settings.model_fields:
    os.environ.pop(f"SSR_{_name.upper()}", None)


def _client(**settings: Any) -> TestClient:
    return TestClient(create_app(Settings(**settings)), base_url="http://127.0.0.1")


@pytest.fixture(scope="session")
def client() -> Iterator[TestClient]:
    """The application in this process, with the default settings and no queue."""
    with _client() as client:
        yield client


@pytest.fixture
def make_client() -> Iterator[Callable[..., TestClient]]:
    """Like `client`, with other settings: `make_client(max_values=10)`."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(_client(**settings))


@pytest.fixture(scope="session")
def service(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Service]:
    """A real `ssr serve` that tests share. One that harms it, or needs settings, calls `serving`."""
    with serving(tmp_path_factory.mktemp("service")) as service:
        yield service


@pytest.fixture
def cluster(tmp_path: Path) -> Iterator[Cluster]:
    """An empty Redis of this test's own, with no workers."""
    with clustered(tmp_path) as cluster:
        cluster.start_redis()
        yield cluster


@pytest.fixture
def api(cluster: Cluster, make_client: Callable[..., TestClient]) -> TestClient:
    """The application in this process, with its jobs in `cluster`."""
    return make_client(redis_url=cluster.url)
