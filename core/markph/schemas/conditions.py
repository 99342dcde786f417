"""The conditions by which `where` selects rows."""

import math
import re
from datetime import date, datetime
from typing import Annotated, Any, Self, TypeAlias

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from markph.schemas.base import Request, Value

Values: TypeAlias = Annotated[list[Value], Field(min_length=1)]

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")


def _number_or_date(given: Any) -> float | str:
    """A number, which may be written as text, or a date in its ISO form."""
    text = given.isoformat() if isinstance(given, date) else str(given).strip()
    try:
        if _ISO_DATE.fullmatch(text):
            datetime.fromisoformat(text)
            return text.replace(" ", "T")
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise ValueError("Give a number, or a date such as 2024-01-31, without a time zone")


Bound: TypeAlias = Annotated[float | str, BeforeValidator(_number_or_date)]


def _not_given(value: object) -> bool:
    return value is None or value is False


class Condition(Request):
    """A range, values to leave out, or both. A row must meet every part."""

    at_least: Bound | None = Field(default=None, exclude_if=_not_given)
    """The lowest number or earliest date that is kept."""
    above: Bound | None = Field(default=None, exclude_if=_not_given)
    """Keep what is greater or later than this."""
    at_most: Bound | None = Field(default=None, exclude_if=_not_given)
    """The highest number or latest date that is kept."""
    below: Bound | None = Field(default=None, exclude_if=_not_given)
    """Keep what is less or earlier than this."""
    other_than: Values | None = Field(default=None, exclude_if=_not_given)
    """Leave out the rows with one of these values."""
    or_missing: bool = Field(default=False, exclude_if=_not_given)
    """Also keep the rows with no value. Otherwise they are left out, with a warning."""

    @property
    def bounds(self) -> dict[str, float | str]:
        """The limits that are given, by name, the lower first."""
        names = ("at_least", "above", "at_most", "below")
        return {name: bound for name in names if (bound := getattr(self, name)) is not None}

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        bounds = self.bounds
        if not bounds and not self.other_than:
            raise ValueError("Give a limit of a range, or values to leave out")
        if {"at_least", "above"} <= bounds.keys() or {"at_most", "below"} <= bounds.keys():
            raise ValueError("Give at most one lower limit and one upper limit")
        if len({type(bound) for bound in bounds.values()}) > 1:
            raise ValueError("Give two numbers or two dates as the limits")
        return self


Kept: TypeAlias = Annotated[
    Annotated[Values, Tag("<values>")] | Annotated[Condition, Tag("<condition>")],
    Discriminator(
        lambda given: "<condition>" if isinstance(given, dict | Condition) else "<values>"
    ),
]
"""What `where` says of one column: the values to keep, or a condition."""
