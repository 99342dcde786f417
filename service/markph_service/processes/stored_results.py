"""Stored results as objects. A large screen takes far longer to parse than to draw."""

import gc
from functools import lru_cache

from pydantic import TypeAdapter

from markph.collector import collector_paused
from markph.schemas.jobs import JobResult

_RESULT = TypeAdapter[JobResult](JobResult)
_LARGE_BYTES = 2**20


def parse_result(stored: bytes) -> JobResult:
    """The last large result is kept, since its figures and marks are asked for one after another.

    It is found by its bytes, so the store still decides on every request who may read it.
    """
    return _parse_large(stored) if len(stored) > _LARGE_BYTES else _RESULT.validate_json(stored)


@lru_cache(maxsize=1)
def _parse_large(stored: bytes) -> JobResult:
    """A result has no reference cycles, so the garbage collector is kept from searching it."""
    gc.collect()
    with collector_paused():
        result = _RESULT.validate_json(stored)
        gc.freeze()
    return result
