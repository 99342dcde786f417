"""Times that a request chooses, and the units that they may be in."""

from typing import Annotated, TypeAlias

from pydantic import AfterValidator, Field


def _once_each(times: list[float]) -> list[float]:
    if len(set(times)) < len(times):
        raise ValueError("A time is listed twice. Give each once")
    return times


ChosenTimes: TypeAlias = Annotated[
    list[Annotated[float, Field(ge=0)]],
    Field(min_length=1, max_length=12),
    AfterValidator(_once_each),
]

UNITS_IN_A_YEAR = {"days": 365.25, "weeks": 365.25 / 7, "months": 12, "years": 1}
"""For each value of `time_unit`."""
