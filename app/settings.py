"""The service's settings. Each is the environment variable `SSR_<NAME>`; docs/running.md explains them."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, ValidationError, field_validator
from pydantic_settings import NoDecode

from app.cores import usable_cores
from ssr_engine.errors import InvalidRequest
from ssr_engine.work import Limits
from workers.settings import QueueSettings


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "ssr-service"


class Settings(QueueSettings):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8000
    data_dir: Path = Field(default_factory=_default_data_dir)
    workers: PositiveInt = Field(default_factory=lambda: min(usable_cores(), 8))
    api_processes: PositiveInt = Field(default_factory=lambda: min(usable_cores(), 4))
    root_path: str = ""
    # A balancer must be the first to close an idle connection, and some keep theirs for 600 s.
    keep_alive_seconds: Annotated[int, Field(ge=1, le=86_400)] = 620

    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    no_auth: bool = False
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()

    max_body_bytes: PositiveInt = 64 * 2**20
    max_json_depth: Annotated[int, Field(ge=8, le=200)] = 32
    max_values: PositiveInt = 1_000_000
    max_set_size: PositiveInt = 100
    max_batch_items: PositiveInt = 1000
    max_batch_job_items: PositiveInt = 100_000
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

    @field_validator("port", mode="before")
    @classmethod
    def _ignore_a_link(cls, value: Any) -> Any:
        """Kubernetes and Docker's links set SSR_PORT=tcp://ADDRESS:PORT beside any service named `ssr`."""
        is_link = isinstance(value, str) and re.match("(tcp|udp|sctp)://", value)
        return cls.model_fields["port"].default if is_link else value

    @field_validator("root_path")
    @classmethod
    def _plain_prefix(cls, value: str) -> str:
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*/?", value, re.ASCII):
            raise ValueError("give a path such as /tools/ssr, of letters, digits and - _ . ~")
        prefix = value.rstrip("/")
        if re.fullmatch(r"/(v1(/(jobs|plots|intervals))?|page|docs|healthz|readyz|metrics)", prefix):
            raise ValueError("it is a path of the service itself; give another")
        return prefix

    @property
    def inline_limits(self) -> Limits:
        return Limits(values=self.max_values, set_size=self.max_set_size, seconds=self.max_inline_seconds)

    @property
    def job_limits(self) -> Limits:
        return Limits(values=self.max_values, set_size=self.max_set_size, seconds=self.max_job_seconds)


def load_settings(**options: Any) -> Settings:
    """The environment's settings, outranked by a command's options. A refusal names the wrong one."""
    given = {name: options[name] for name in Settings.model_fields if options.get(name) is not None}
    try:
        return Settings(**given)
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0])
        source = f"--{name.replace('_', '-')}" if name in given else f"SSR_{name.upper()}"
        raise InvalidRequest(f"{source} is wrong: {fault['msg'].removeprefix('Value error, ')}.") from None
