"""The service's settings. Each is the environment variable `SSR_<NAME>`; docs/running.md explains them."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, field_validator
from pydantic_settings import NoDecode

from ssr_engine.work import Limits
from workers.settings import QueueSettings


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "ssr-service"


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Settings(QueueSettings):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8000
    data_dir: Path = Field(default_factory=_default_data_dir)
    workers: PositiveInt = Field(default_factory=lambda: min(_cores(), 8))

    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    no_auth: bool = False
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()

    max_body_bytes: PositiveInt = 64 * 2**20
    max_json_depth: Annotated[int, Field(ge=8, le=200)] = 32
    max_values: PositiveInt = 1_000_000
    max_set_size: PositiveInt = 100
    max_batch_items: PositiveInt = 1000
    max_inline_seconds: PositiveFloat = 2
    max_in_flight: PositiveInt = 64
    max_job_seconds: PositiveFloat = 24 * 3600
    max_unfinished_jobs: PositiveInt = 100

    @field_validator("api_keys", "allowed_hosts", "cors_origins", mode="before")
    @classmethod
    def _split_on_commas(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        entries = [entry.strip() for entry in value.split(",") if entry.strip()]
        if not entries:
            raise ValueError("it holds no entry; give a comma-separated list, or unset it")
        return entries

    @property
    def inline_limits(self) -> Limits:
        return Limits(values=self.max_values, set_size=self.max_set_size, seconds=self.max_inline_seconds)

    @property
    def job_limits(self) -> Limits:
        return Limits(values=self.max_values, set_size=self.max_set_size, seconds=self.max_job_seconds)
