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
    """Return the user's folder for the service's data, following XDG_DATA_HOME."""
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "ssr-service"


class Settings(QueueSettings):
    """All the settings: those that the workers share, and those of the API and the commands."""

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
    max_published_checks: PositiveInt = 100
    max_published_bytes: PositiveInt = 16 * 2**20

    @field_validator("api_keys", "allowed_hosts", "cors_origins", mode="before")
    @classmethod
    def _split_on_commas(cls, value: Any) -> Any:
        """Turn a comma-separated variable into a list, and refuse an empty one."""
        if not isinstance(value, str):
            return value
        entries = [entry.strip() for entry in value.split(",") if entry.strip()]
        if not entries:
            raise ValueError("it holds no entry; give a comma-separated list, or unset it")
        return entries

    @field_validator("port", mode="before")
    @classmethod
    def _port_alone(cls, value: Any) -> Any:
        """Refuse a port that comes with an address, but use the default port in place of a `tcp://` URL.

        Kubernetes and Docker's links set SSR_PORT=tcp://ADDRESS:PORT beside any service named `ssr`.
        """
        if not isinstance(value, str) or ":" not in value:
            return value
        if re.match("(tcp|udp|sctp)://", value):
            return cls.model_fields["port"].default
        raise ValueError("give the port alone, and the address in SSR_HOST")

    @field_validator("root_path")
    @classmethod
    def _plain_prefix(cls, value: str) -> str:
        """Refuse a path prefix that needs escaping, or that would hide one of the service's own paths."""
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*/?", value, re.ASCII):
            raise ValueError("give a path such as /tools/ssr, of letters, digits and - _ . ~")
        prefix = value.rstrip("/")
        if re.fullmatch(r"/(v1(/(jobs|plots|intervals|checks))?|page|docs|healthz|readyz|metrics)", prefix):
            raise ValueError("it is a path of the service itself; give another")
        return prefix

    @property
    def inline_limits(self) -> Limits:
        """The limits on a request that is answered at once."""
        return Limits(values=self.max_values, set_size=self.max_set_size, seconds=self.max_inline_seconds)

    @property
    def job_limits(self) -> Limits:
        """The limits on a job."""
        return Limits(values=self.max_values, set_size=self.max_set_size, seconds=self.max_job_seconds)


def _settings_of(command: str | None) -> set[str]:
    """Return the names of the settings that a command uses. One that runs no server uses only the limits."""
    names = set(Settings.model_fields)
    if command == "serve":
        return names
    if command == "api":
        return names - {"data_dir", "workers"}
    if command == "worker":
        return {*QueueSettings.model_fields, "workers"}
    return {name for name in names if name.startswith("max_")}


def load_settings(command: str | None = None, **options: Any) -> Settings:
    """Read a command's settings from the environment. Its options outrank them.

    Several commands often share one file of variables, so a setting that this command does not use keeps its
    default, whatever the environment says. A wrong setting raises `InvalidRequest`, which names it.
    """
    fields, used = Settings.model_fields, _settings_of(command)
    unused = {name: fields[name].get_default(call_default_factory=True) for name in fields.keys() - used}
    given = {name: options[name] for name in used if options.get(name) is not None}
    try:
        return Settings(**unused, **given)
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0])
        source = f"--{name.replace('_', '-')}" if name in given else f"SSR_{name.upper()}"
        raise InvalidRequest(f"{source} is wrong: {fault['msg'].removeprefix('Value error, ')}.") from None
