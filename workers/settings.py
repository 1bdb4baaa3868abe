"""The settings that the API and the workers share. Each is the environment variable `SSR_<NAME>`."""

from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict


class QueueSettings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="SSR_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    redis_url: SecretStr | None = None
    job_ttl_seconds: Annotated[float, Field(ge=1, le=1e9)] = 7 * 24 * 3600
    lease_seconds: Annotated[float, Field(ge=1, le=3600)] = 10
    chunk_attempts: Annotated[int, Field(ge=1)] = 5
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("redis_url")
    @classmethod
    def _known_scheme(cls, url: SecretStr | None) -> SecretStr | None:
        if url and urlsplit(url.get_secret_value()).scheme not in ("redis", "rediss", "unix"):
            raise ValueError("it must start with redis://, rediss:// or unix://")
        return url
