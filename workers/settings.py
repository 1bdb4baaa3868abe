"""The settings that the API and the workers share. Each is the environment variable `SSR_<NAME>`."""

from typing import Annotated, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from workers.connection import connection_options


class QueueSettings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="SSR_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    redis_url: SecretStr | None = None
    job_ttl_seconds: Annotated[float, Field(ge=1, le=1e9)] = 7 * 24 * 3600
    lease_seconds: Annotated[float, Field(ge=1, le=3600)] = 10
    chunk_attempts: Annotated[int, Field(ge=1)] = 5
    chunk_timeout_seconds: Annotated[float, Field(ge=1, le=1e9)] = 3600
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("redis_url")
    @classmethod
    def _readable(cls, url: SecretStr | None) -> SecretStr | None:
        """Return the store's URL, or raise if it cannot be parsed."""
        if url is not None:
            connection_options(url.get_secret_value())
        return url

    @property
    def store_url(self) -> str:
        """The store's URL, which must have been set."""
        if self.redis_url is None:
            raise ValueError("SSR_REDIS_URL is not set")
        return self.redis_url.get_secret_value()
