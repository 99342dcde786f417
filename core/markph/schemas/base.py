"""What every request and every result has in common."""

from typing import TypeAlias

from pydantic import BaseModel, ConfigDict

Value: TypeAlias = bool | int | float | str
"""One cell of a table, as a request names it."""

Number: TypeAlias = float | None
"""A number, or null where there is no estimate."""

Series: TypeAlias = list[Number]


class Request(BaseModel):
    """Part of a request: unknown fields, NaN and infinity are refused."""

    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        frozen=True,
        use_attribute_docstrings=True,
        serialize_by_alias=True,
        validate_by_name=True,
    )


class Result(BaseModel):
    """Part of a reply: NaN and infinity cannot be put in one."""

    model_config = ConfigDict(
        allow_inf_nan=False,
        frozen=True,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class Notice(Result):
    """Something to know before relying on a result."""

    code: str
    """A stable name, such as `missing_marks` or `sparse_window`."""
    message: str
    """What was found, where, and what to do about it."""
