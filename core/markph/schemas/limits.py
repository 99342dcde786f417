"""How much data and work one request may bring."""

import os
from functools import lru_cache

from pydantic import Field, PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict

from markph.machine import default_job_memory
from markph.schemas.faults import Fault
from markph.schemas.message import Message


class Limits(BaseSettings):
    """Each is read from `MARKPH_<NAME>`, in the service and in process alike."""

    model_config = SettingsConfigDict(env_prefix="MARKPH_", env_ignore_empty=True, frozen=True)

    max_upload_bytes: PositiveInt = 512 * 2**20
    """A request body, and a compressed file once unpacked."""
    max_rows: PositiveInt = 5_000_000
    max_columns: PositiveInt = 50_000
    max_cells: PositiveInt = 100_000_000
    max_json_depth: PositiveInt = 16
    max_covariates: PositiveInt = 50
    """Coefficients, after text columns become indicators."""
    max_levels: PositiveInt = 30
    """Levels of one text covariate, or values of a category."""
    max_marks: PositiveInt = 20_000
    max_grid_points: PositiveInt = 1_001
    max_draws: PositiveInt = 1_000_000
    max_replicates: PositiveInt = 100_000
    max_work: PositiveInt = 100_000_000_000
    """Grid points x (draws + simulated subjects) x replicates or marks."""
    max_job_memory_bytes: PositiveInt = Field(default_factory=default_job_memory)
    """One process that computes, reads a file or draws."""

    def check(self, limit: str, amount: int, what: str, pointer: str = "") -> list[Fault]:
        """The fault, if there is one, of having `amount` of `what` under the named limit."""
        allowed: int = getattr(self, limit)
        if amount <= allowed:
            return []
        over = (
            f" is over the limit of {allowed:,}. Use fewer, or have MARKPH_{limit.upper()} raised."
        )
        detail = Message(f"{amount:,} ") + what + over
        return [Fault(pointer=pointer, detail=detail)]


def current_limits() -> Limits:
    """`Limits()`, built again only when its variables change: building takes a millisecond."""
    return _limits_for(tuple(os.getenv(f"MARKPH_{name.upper()}") for name in Limits.model_fields))


@lru_cache(maxsize=1)
def _limits_for(variables: tuple[str | None, ...]) -> Limits:
    return Limits()
