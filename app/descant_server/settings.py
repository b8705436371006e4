"""The server's settings. Each is also an environment variable: DESCANT_HOST, DESCANT_PORT, and so on."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from descant.errors import InvalidRequest


class _DatabaseSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="DESCANT_", env_ignore_empty=True)

    database: str = Field("sqlite:///descant.db", repr=False)


def database_url(given: str | None) -> str:
    """For a command that serves nothing, and so must not stumble over a setting of the server's."""
    return _DatabaseSettings().database if given is None else given


class Settings(_DatabaseSettings):
    host: str = "127.0.0.1"
    port: int = Field(8080, ge=0, le=65_535)
    processes: int = Field(1, ge=1, le=256)
    token: str | None = Field(None, repr=False)
    no_auth: bool = False
    root_path: str = ""
    allowed_hosts: str = ""  # comma-separated names, beside loopback's, that a server with no token answers to
    max_waiting: int = Field(2_000, ge=1)  # requests that may wait for the database before others get a 503
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @classmethod
    def read(cls, **given: Any) -> Settings:
        """The given values that are not None, and the rest from the environment."""
        try:
            return cls(**{name: value for name, value in given.items() if value is not None})
        except ValidationError as error:
            problem = error.errors()[0]
            name = str(problem["loc"][0])
            cure = f"check DESCANT_{name.upper()}"
            if str(problem["input"]).startswith("tcp://"):
                cure += ", which Kubernetes sets unless the pod has enableServiceLinks: false"
            raise InvalidRequest.at([name], f"{problem['msg'].lower()}; {cure}") from None
