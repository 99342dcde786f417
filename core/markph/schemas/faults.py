"""Bad input, described so that its author can mend it."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from markph.schemas.base import Result

MAX_LINES = 10
"""How many of a fault's lines are listed."""

ModelT = TypeVar("ModelT", bound=BaseModel)


class Fault(Result):
    """One thing wrong with a request or its data."""

    pointer: str = ""
    """JSON Pointer to the request field to change, such as `/model/event`."""
    column: str | None = None
    """The data column at fault, if one is."""
    lines: list[int] = []
    """The first ten lines of the file that show it."""
    detail: str
    """What is wrong and the remedy."""

    def __str__(self) -> str:
        where = f"{self.pointer}: " if self.pointer else ""
        noun = "line" if len(self.lines) == 1 else "lines"
        lines = f" ({noun} {', '.join(map(str, self.lines))})" if self.lines else ""
        return f"{where}{self.detail}{lines}"


class InputError(ValueError):
    """A request or its data cannot be used. The text may quote data: never log it."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = list(faults)

    def __str__(self) -> str:
        return "; ".join(map(str, self.faults))


def parse(schema: type[ModelT], fields: object) -> ModelT:
    """Validate `fields`, raising every fault at once as an `InputError`."""
    try:
        return schema.model_validate(fields)
    except ValidationError as error:
        raise InputError(*faults_from(error.errors(), schema)) from None


def faults_from(errors: Iterable[Mapping[str, Any]], schema: type[BaseModel]) -> list[Fault]:
    """Turn pydantic's errors into faults, one a field."""
    details: dict[str, str] = {}
    for error in errors:
        path = [str(part) for part in error["loc"] if not _names_a_branch(part)]
        pointer = "".join("/" + part.replace("~", "~0").replace("/", "~1") for part in path)
        details.setdefault(pointer, _detail(error, path[-1] if path else "", schema))
    return [Fault(pointer=pointer, detail=detail) for pointer, detail in details.items()]


def _names_a_branch(part: object) -> bool:
    """Pydantic puts the branch of a union in the path; ours are tagged `<like this>`."""
    text = str(part)
    return text in {"bool", "int", "float", "str"} or (text[:1], text[-1:]) == ("<", ">")


def _detail(error: Mapping[str, Any], field: str, schema: type[BaseModel]) -> str:
    if error["type"] == "missing":
        return f"`{field}` is required."
    if error["type"] == "extra_forbidden":
        near = difflib.get_close_matches(field, _field_names(schema), n=1)
        if near == [field]:
            return f"`{field}` does not belong here. Move it to its own section."
        return f"Unknown field `{field}`. " + (
            f"Did you mean `{near[0]}`?" if near else "Remove it."
        )
    return str(error["msg"]).removeprefix("Value error, ").rstrip(".") + "."


def _field_names(schema: type[BaseModel]) -> list[str]:
    document = schema.model_json_schema()
    parts = [document, *document.get("$defs", {}).values()]
    return [name for part in parts for name in part.get("properties", {})]
