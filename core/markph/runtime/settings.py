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

from markph.schemas.limits import Limits

_TENANT = re.compile(r"[A-Za-z0-9][\w.@-]{0,63}", re.ASCII)
_KEY = re.compile(r"[!-~]+")


class SettingsError(Exception):
    """A process cannot start as configured. The text holds no secret."""


def _split(value: object) -> object:
    return value.replace(",", " ").split() if isinstance(value, str) else value


Words = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "markph"


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Settings(Limits):
    """docs/operations.md describes each."""

    model_config = SettingsConfigDict(env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8000
    data_dir: Path = Field(default_factory=_default_data_dir)
    workers: PositiveInt = Field(default_factory=_cores)
    redis_url: SecretStr | None = None
    redis_url_file: Path | None = None
    log_level: Annotated[
        Literal["info", "warning", "error"], BeforeValidator(lambda level: str(level).lower())
    ] = "info"

    api_keys: SecretStr | None = None
    api_keys_file: Path | None = None
    allow_anonymous: bool = False
    allowed_hosts: Words = ()
    cors_origins: Words = ()

    retention_days: Annotated[float, Field(gt=0, le=36_500)] = 30
    max_queued_jobs: PositiveInt = 1_000
    max_stored_bytes: PositiveInt = 4 * 2**30
    max_store_memory_bytes: PositiveInt | None = None
    max_job_seconds: PositiveFloat = 6 * 3600
    max_job_memory_bytes: PositiveInt = 8 * 2**30
    max_attempts: PositiveInt = 5
    lease_seconds: Annotated[float, Field(ge=1)] = 10
    drain_seconds: NonNegativeFloat = 20
    compact_seconds: PositiveFloat = 600

    @property
    def retention_ms(self) -> int:
        return round(self.retention_days * 86_400_000)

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

    def tenants_by_key(self) -> dict[str, str]:
        """The tenant that each API key belongs to; empty when none is configured."""
        text = _secret("API_KEYS", self.api_keys, self.api_keys_file)
        if text is None:
            return {}
        lines = [line for line in text.splitlines() if not line.lstrip().startswith("#")]
        entries = [entry.strip() for entry in ",".join(lines).split(",") if entry.strip()]
        if not entries:
            raise SettingsError("The API keys are set but hold no entry. Write `name:key`.")
        tenants: dict[str, str] = {}
        for number, entry in enumerate(entries, start=1):
            name, _, key = (part.strip() for part in entry.partition(":"))
            if not (_TENANT.fullmatch(name) and _KEY.fullmatch(key)):
                raise SettingsError(
                    f"API key {number} is not `name:key`. A name has letters, digits and `_.@-`; "
                    "a key has printable ASCII without spaces or commas."
                )
            if tenants.setdefault(key, name) != name:
                raise SettingsError(f"API key {number} is given to two tenants. Use one each.")
        return tenants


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
