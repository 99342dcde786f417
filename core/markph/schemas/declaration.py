"""What a request's field declares beside its type, so that it is declared nowhere else.

    since: Annotated[float | None, Option("a start of follow-up", "Follow-up from")] = None

`markph.schemas.options` reads these declarations for the messages, the command line and the page.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, TypeAlias

from pydantic import BaseModel
from pydantic.fields import FieldInfo

Section: TypeAlias = Literal[
    "trial",
    "models",
    "screen",
    "covariates",
    "mark",
    "join",
    "features",
    "smoothing",
    "inference",
    "protocol",
    "simulation",
    "figures",
    "read",
]
"""A heading of `--help`, and a part of the page's form."""


@dataclass(frozen=True)
class NamesColumn:
    """Marks a string as the name of a column."""


@dataclass(frozen=True)
class Choice:
    """One value of a field."""

    label: str
    """As the page offers it."""
    words: str | None = None
    """As a sentence names it. Default: "<the field> set to <the value>"."""
    when: str = ""
    """As for `Option`."""


@dataclass(frozen=True, eq=False)
class Option:
    """How a field is named and offered. It goes in the field's outermost `Annotated`.

    The kind of flag and control, the choices, the default and the help follow from the field.
    """

    words: str
    """What a sentence calls it, such as "the bandwidth"."""
    label: str | None
    """The label of its control on the page. With None it has no control."""
    _: KW_ONLY
    flag: str | None = ""
    """Its command-line flag. Default: its name, as in `--grid-points`. With None it has no flag."""
    adds_up: bool = False
    """For a list of numbers: a repeated flag adds to the list, where it would else replace it."""
    section: Section | None = None
    """Where it is listed. Default: with the field that holds it."""
    changes_fit: bool = True
    """False lets analyses that differ only in this field, or in any under it, share a fit."""
    choices: Mapping[str, Choice] = field(default_factory=dict)
    """Names for its values, with "true" and "false" for a switch. Others are named by value."""
    help: str | None = None
    """For `--help`, where the field's docstring would not do."""
    metavar: str | None = None
    """What stands for its value in `--help`."""
    empty: str | None = None
    """What the page's empty control shows, which may be a choice's label. Default: the default."""
    hint: str | None = None
    """A sentence under its control."""
    when: str = ""
    """The conditions under which the page shows it, such as "!cases" (see `form/model.js`) or
    "/model/mark/missing=aipw". That it is for a screen, or for a model in `include`, is implied."""
    columns: Literal["design", "unused", "marks", "joined"] = "design"
    """The columns that the page offers: any but an alignment's features, those of them that have
    no other role in the model, those that could be a mark, or the second table's."""


def option_of(field: FieldInfo) -> Option | None:
    """A field's declaration, if it has one."""
    return next((each for each in field.metadata if isinstance(each, Option)), None)


def beside_the_fit(request: BaseModel) -> dict[str, Any]:
    """The fields that declare that they do not change the fit, as `exclude` for `model_dump`."""
    fields: dict[str, Any] = {}
    for name, info in type(request).model_fields.items():
        option, value = option_of(info), getattr(request, name)
        if option is not None and not option.changes_fit:
            fields[name] = True
        elif isinstance(value, BaseModel):
            fields[name] = beside_the_fit(value)
    return fields
