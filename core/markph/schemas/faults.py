"""Bad input, described so that its author can mend it."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError, model_validator

from markph.messages.field_paths import path_in
from markph.messages.quoting import count
from markph.messages.requests import DOES_NOT_GO, MUST, REQUIRED, TOO_FEW_ITEMS, WRONG_FORM
from markph.schemas.base import Result
from markph.schemas.message import Mentions, Message, keep_mentions, with_mentions
from markph.schemas.outline import HUGE, Path, Place, bounds, either, outline

MAX_LINES = 10
"""How many of a fault's lines are listed."""

_BOUND_KEYS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
_NOUNS = {"bool": "true or false", "int": "a whole number", "float": "a number", "string": "text"}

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
    mentions: Mentions = None
    """Where the detail names fields. `/v1/advice` puts those in a reader's terms."""

    @model_validator(mode="before")
    @classmethod
    def _keep_mentions(cls, fields: Any) -> Any:
        return keep_mentions(fields, "detail")

    @property
    def text(self) -> str:
        """The detail with its mentions, to reword or to nest in another message."""
        return with_mentions(self.detail, self.mentions)

    def saying(self, detail: str) -> "Fault":
        """The same fault in other words."""
        return Fault(pointer=self.pointer, column=self.column, lines=self.lines, detail=detail)

    def __str__(self) -> str:
        return str.__str__(self.with_place())

    def with_place(self) -> str:
        """`text`, between its pointer and its lines."""
        return (f"{self.pointer}: " if self.pointer else "") + self.with_lines()

    def with_lines(self) -> str:
        """`text`, followed by the lines that show it."""
        noun = "line" if len(self.lines) == 1 else "lines"
        lines = f" ({noun} {', '.join(map(str, self.lines))})" if self.lines else ""
        return self.text + lines


class InputError(ValueError):
    """A request or its data cannot be used. The text may quote data: never log it."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = list(faults)

    def __str__(self) -> str:
        return "; ".join(map(str, self.faults))

    @property
    def text(self) -> str:
        """The same as a string, with its mentions."""
        return Message("; ").join(fault.with_place() for fault in self.faults)


def parse(schema: type[ModelT], fields: object) -> ModelT:
    """Validate `fields`, raising every fault at once as an `InputError`."""
    try:
        return schema.model_validate(fields)
    except ValidationError as error:
        raise InputError(*faults_from(error.errors(), schema)) from None


def faults_from(errors: Iterable[Mapping[str, Any]], schema: type[BaseModel]) -> list[Fault]:
    """Turn pydantic's errors into faults, one a field."""
    top = outline(schema)
    details: dict[Path, str] = {}
    for error in errors:
        path, detail = _reworded(error, top, schema)
        details.setdefault(path, detail)
    # A value that took the right form of a union is told only what is wrong inside it.
    enclosing = {path[:depth] for path in details for depth in range(len(path))}
    return [
        Fault(pointer=pointer_to(*path), detail=detail)
        for path, detail in details.items()
        if path not in enclosing
    ]


def _reworded(error: Mapping[str, Any], top: Place, schema: type[BaseModel]) -> tuple[Path, str]:
    kind, steps = error["type"], tuple(error["loc"])
    if kind in ("missing", "extra_forbidden"):
        path, place = _locate(steps[:-1], top)
        field = steps[-1]
        if kind == "extra_forbidden":
            if field in place.fields:
                return (*path, field), DOES_NOT_GO(**_subject(schema, (*path, field)))
            return (*path, field), Message(_unknown(str(field), place, top))
        if isinstance(field, int):
            return path, TOO_FEW_ITEMS(**_subject(schema, path))
        return (*path, field), REQUIRED(**_subject(schema, (*path, field)))
    path, place = _locate(steps, top)
    if kind.startswith("union_tag") and isinstance(error["input"], dict):
        tag = error["ctx"]["discriminator"].strip("'")
        if tag in place.fields:
            path, place = (*path, tag), place.inside(tag)
    if kind in ("value_error", "assertion_error"):
        raised = next(iter(error["ctx"]["error"].args), "")
        said = raised if isinstance(raised, Message) else str(raised)
        return path, said + ("" if said.endswith(".") else ".")
    limit = _limit(kind, error.get("ctx", {}))
    if place.forms and not (limit and (len(place.forms) == 1 or "than" in kind)):
        return path, WRONG_FORM(**_subject(schema, path), forms=place.choices())
    return path, MUST(**_subject(schema, path), requirement=limit or _form(error))


def _limit(kind: str, context: Mapping[str, Any]) -> str | None:
    """What a value of the right form breaks, where `Place.choices` would not say."""
    match kind:
        case "too_short" | "string_too_short" if context["min_length"] == 1:
            return "not be empty"
        case "less_than_equal" | "greater_than_equal" if abs(*context.values()) >= HUGE:
            return "be nearer to 0"
        case "too_short":
            return f"have at least {count(context['min_length'], 'item')}"
        case "too_long":
            return f"have at most {count(context['max_length'], 'item')}"
        case "string_too_short":
            return f"have at least {count(context['min_length'], 'character')}"
        case "string_too_long":
            return f"have at most {count(context['max_length'], 'character')}"
        case "string_pattern_mismatch":
            return f"match the pattern {context['pattern']}"
        case "finite_number":
            return "be a finite number"
    return None


def _form(error: Mapping[str, Any]) -> str:
    """What a value should be that no request's schema describes, such as a query's `limit`."""
    context = error.get("ctx", {})
    if "expected" in context:
        return "be " + str(context["expected"]).replace("'", '"')
    limits = {_BOUND_KEYS[key]: value for key, value in context.items() if key in _BOUND_KEYS}
    noun = "a number" if limits else _NOUNS.get(error["type"].partition("_")[0])
    return f"be {noun} {bounds(limits)}".strip() if noun else "have another form"


def _locate(steps: Path, place: Place) -> tuple[Path, Place]:
    """Pydantic's path holds the name of the branch taken at each union, which is left out."""
    path: Path = ()
    for step in steps:
        inner = place.inside(step)
        tagged = str(step).startswith("<") and str(step).endswith(">")
        union = len(place.forms) > 1
        branch = (union and tagged) if inner.forms else (union or tagged)
        if not branch:
            path, place = (*path, step), inner
    return path, place


def _unknown(field: str, place: Place, top: Place) -> str:
    """What to do with a field that `place` does not have."""
    homes = sorted(top.paths(), key=len)
    names = [str(home[-1]) for home in homes]
    beside = [] if field in names else difflib.get_close_matches(field, place.fields, n=1)
    if beside:
        return f"Unknown field `{field}`. Did you mean `{beside[0]}`?"
    near = difflib.get_close_matches(field, names, n=1)
    if not near:
        return f"Unknown field `{field}`. Remove it."
    where = _sections([home for home in homes if home[-1] == near[0]])
    if near != [field]:
        return f"Unknown field `{field}`. Did you mean `{near[0]}`? That belongs {where}."
    return f"`{field}` does not belong here. It belongs {where}."


def _sections(homes: list[Path]) -> str:
    """Where a field may stand, given its paths, the shortest first."""
    if len(homes[0]) == 1:
        return "at the top level"
    example = "…"
    for step in reversed(homes[0]):
        example = f"[{example}]" if isinstance(step, int) else f'{{"{step}": {example}}}'
    sections = dict.fromkeys(f"`{_last_name(home[:-1])}`" for home in homes)
    return f"in {either(list(sections))}, as in {example}"


def _subject(schema: type[BaseModel], path: Path) -> dict[str, str]:
    """The slots of a template that name the field at `path`."""
    steps = [step for step in path if isinstance(step, str)]
    if not steps:
        return {"each": "", "path": Message("The request")}
    if steps[-1] == "[key]":
        return _subject(schema, path[:-2]) | {"each": "Each name in "}
    return {
        "each": "Each item of " if isinstance(path[-1], int) else "",
        "path": path_in(schema, steps) or Message(f"`{steps[-1]}`"),
    }


def _last_name(path: Path) -> str:
    return next((step for step in reversed(path) if isinstance(step, str)), "")


def pointer_to(*path: str | int) -> str:
    """A JSON Pointer (RFC 6901), whose steps may be users' own labels."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)
