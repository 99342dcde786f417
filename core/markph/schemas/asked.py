"""A request as it was asked, which its result keeps for a new data cut."""

from typing import Any

from markph.schemas.model import Selection, Source
from markph.schemas.screen import ScreenRequest


def as_asked(request: Selection) -> dict[str, Any]:
    """The request without its tables and its defaults.

    Requests that share a cached result have the same one, however each was spelled.
    """
    tables = dict.fromkeys(Source.model_fields, True)
    left_out: dict[str, Any] = {**tables, "join": tables}
    asked = request.model_dump(mode="json", exclude_defaults=True, exclude=left_out)
    if isinstance(request, ScreenRequest) and request.sieve is None:
        asked["test"] = request.test  # Without it, the sieve test would be the default.
    return asked
