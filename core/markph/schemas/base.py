"""What every request and every result has in common."""

from inspect import Signature
from typing import TYPE_CHECKING, Any, TypeAlias

from pydantic import BaseModel, ConfigDict, model_validator

from markph.schemas.docstrings import field_docstrings
from markph.schemas.message import Mentions, keep_mentions, with_mentions

Value: TypeAlias = bool | int | float | str
"""One cell of a table, as a request names it."""

Number: TypeAlias = float | None
"""A number, or null where there is no estimate."""

Series: TypeAlias = list[Number]


class _SignatureOnDemand:
    """Builds a model when `help` or `inspect` asks for its signature, which replaces this."""

    def __get__(self, instance: object, model: type[BaseModel]) -> Signature:
        model.model_rebuild(force=True)
        return model.__signature__


class _Schema(BaseModel):
    """A validator is built on first use, since a command uses few and must start quickly."""

    model_config = ConfigDict(defer_build=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        super().__pydantic_init_subclass__(**kwargs)
        cls.__signature__ = _SignatureOnDemand()  # type: ignore[assignment]
        for name, docstring in field_docstrings(cls).items():
            if (field := cls.model_fields.get(name)) and field.description is None:
                field.description = docstring


class Request(_Schema):
    """Part of a request: unknown fields, NaN and infinity are refused."""

    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        frozen=True,
        serialize_by_alias=True,
        validate_by_name=True,
    )


_ALWAYS_SENT = {
    *("schema_version", "kind", "status", "type", "errors", "pointer", "column", "lines"),
    *("min", "max", "levels", "label", "join", "join_sha256", "parent_id"),
    *("result", "csv", "report", "figures", "cancel", "dataset", "parent", "children"),
    *("events", "statistic", "p_value", "fwer_p_value", "holm_p_value", "fdr_q_value"),
    *("warnings", "job_id", "error", "ve_by_value", "missingness", "bandwidth_selection"),
    *("baseline", "residuals", "goodness_of_fit", "sensitivity"),
}
"""The fields with a default that every release has sent. Add none."""


def _later_fields_are_optional(schema: dict[str, Any], model: type[BaseModel]) -> None:
    """A result is served as it was stored, so it lacks the fields that later releases added."""
    for name, field in model.model_fields.items():
        later = not field.is_required() and name not in _ALWAYS_SENT
        if later and name in schema.get("required", ()):
            schema["required"].remove(name)
            schema["properties"][name].pop("default", None)


class Result(_Schema):
    """Part of a reply: NaN and infinity cannot be put in one."""

    model_config = ConfigDict(
        allow_inf_nan=False,
        frozen=True,
        json_schema_serialization_defaults_required=True,
        json_schema_extra=_later_fields_are_optional,
    )


class Notice(Result):
    """Something to know before relying on a result."""

    code: str
    """A stable name, such as `missing_marks` or `sparse_window`."""
    message: str
    """What was found, where, and what to do about it."""
    mentions: Mentions = None
    """Where the message names fields. `/v1/advice` puts those in a reader's terms."""

    @model_validator(mode="before")
    @classmethod
    def _keep_mentions(cls, fields: Any) -> Any:
        return keep_mentions(fields, "message")

    @property
    def text(self) -> str:
        """The message with its mentions, to reword or to nest in another."""
        return with_mentions(self.message, self.mentions)


class MayFail(Result):
    """One part of a result, which has an `error` if it could not be computed."""

    if TYPE_CHECKING:  # A subclass declares these, each with its own description.
        error: str | None = None
        error_mentions: Mentions = None

    @model_validator(mode="before")
    @classmethod
    def _keep_mentions(cls, fields: Any) -> Any:
        return keep_mentions(fields, "error", "error_mentions")

    @property
    def error_text(self) -> str:
        """`error` with its mentions, to reword. Empty if there is none."""
        return with_mentions(self.error or "", self.error_mentions)
