"""The service's settings, each read from `MARKPH_<NAME>`."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
)
from pydantic_settings import NoDecode, SettingsConfigDict

from markph.machine import default_workers
from markph.runtime.keys import Caller, parse_keys
from markph.schemas.limits import Limits

PATH_PREFIX = r"(/[A-Za-z0-9_~-][A-Za-z0-9_.~-]*)*"


class SettingsError(Exception):
    """A process cannot start as configured. The text holds no secret."""


def _split(value: object) -> object:
    return value.replace(",", " ").split() if isinstance(value, str) else value


Words = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "markph"


class Settings(Limits):
    """docs/operations.md describes each."""

    model_config = SettingsConfigDict(env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8000
    data_dir: Path = Field(default_factory=_default_data_dir)
    workers: PositiveInt = Field(default_factory=default_workers)
    redis_url: SecretStr | None = None
    redis_url_file: Path | None = None
    log_level: Annotated[
        Literal["info", "warning", "error"], BeforeValidator(lambda level: str(level).lower())
    ] = "info"

    api_keys: SecretStr | None = None
    api_keys_file: Path | None = None
    read_only_api_keys: SecretStr | None = None
    read_only_api_keys_file: Path | None = None
    metrics_api_keys: SecretStr | None = None
    metrics_api_keys_file: Path | None = None
    allow_anonymous: bool = False
    allowed_hosts: Words = ()
    cors_origins: Words = ()
    trusted_proxies: Words = ()
    root_path: Annotated[
        str, BeforeValidator(lambda path: str(path).rstrip("/")), Field(pattern=f"^{PATH_PREFIX}$")
    ] = ""

    retention_days: Annotated[float, Field(gt=0, le=36_500)] = 30
    audit_retention_days: Annotated[float, Field(gt=0, le=36_500)] = 730
    max_queued_jobs: PositiveInt = 1_000
    max_stored_bytes: PositiveInt = 4 * 2**30
    max_store_memory_bytes: PositiveInt | None = None
    min_free_disk_bytes: PositiveInt | None = None
    max_job_seconds: PositiveFloat = 6 * 3600
    max_attempts: PositiveInt = 5
    body_timeout_seconds: PositiveFloat = 20
    lease_seconds: Annotated[float, Field(ge=1)] = 10
    drain_seconds: NonNegativeFloat = 20
    compact_seconds: PositiveFloat = 600
    compact_redis: bool = False
    remote_control: bool = False

    @property
    def retention_ms(self) -> int:
        return round(self.retention_days * 86_400_000)

    @property
    def audit_retention_ms(self) -> int:
        return round(self.audit_retention_days * 86_400_000)

    def store_url(self) -> str:
        """The Redis URL, from its variable or its file."""
        url = _secret("REDIS_URL", self.redis_url, self.redis_url_file)
        if not url:
            raise SettingsError(
                "Set MARKPH_REDIS_URL, or use `markph serve`, which brings its own store."
            )
        # Celery's users know a socket and a certificate check by other names.
        if url.startswith("redis+socket://"):
            url = url.replace("redis+socket", "unix", 1).replace("virtual_host=", "db=")
        return re.sub(r"(?<=ssl_cert_reqs=)CERT_([A-Z]+)", lambda name: name[1].lower(), url)

    def key_files(self) -> list[Path]:
        files = (self.api_keys_file, self.read_only_api_keys_file, self.metrics_api_keys_file)
        return [file for file in files if file is not None]

    def callers_by_key(self, may_be_empty: bool = False) -> dict[str, Caller]:
        """Who each API key stands for, as the files now have it; empty when none is configured.

        A list that is set and has no entry is refused, unless it `may_be_empty`.
        """
        full = _secret("API_KEYS", self.api_keys, self.api_keys_file)
        reading = _secret(
            "READ_ONLY_API_KEYS", self.read_only_api_keys, self.read_only_api_keys_file
        )
        metrics = _secret("METRICS_API_KEYS", self.metrics_api_keys, self.metrics_api_keys_file)
        try:
            return parse_keys(full, reading, metrics, may_be_empty)
        except ValueError as error:
            raise SettingsError(str(error)) from None

    def tenants_by_key(self) -> dict[str, str]:
        return {key: caller.tenant for key, caller in self.callers_by_key().items()}


def load_settings() -> Settings:
    """Read the environment, naming a bad variable without quoting its value."""
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"MARKPH_{str(e['loc'][0]).upper()}: {e['msg']}." for e in error.errors())
        raise SettingsError(" ".join(faults)) from None


def _secret(name: str, value: SecretStr | None, file: Path | None) -> str | None:
    if file is None:
        return None if value is None else value.get_secret_value().strip()
    if value is not None:
        raise SettingsError(f"Set MARKPH_{name} or MARKPH_{name}_FILE, not both.")
    try:
        return file.read_text(encoding="utf-8-sig").strip()
    except (OSError, UnicodeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
        raise SettingsError(f"MARKPH_{name}_FILE cannot be read: {reason}.") from None
