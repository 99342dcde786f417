"""What a request may hold at each place, read from its JSON Schema, to word faults with."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any, TypeAlias

from pydantic import BaseModel

Form: TypeAlias = dict[str, Any]
"""A JSON Schema that is neither a reference nor a union."""
Path: TypeAlias = tuple[str | int, ...]

HUGE = 1e15
"""A limit this large is there to guard against overflow."""

_NOUNS = {
    "boolean": "true or false",
    "integer": "a whole number",
    "number": "a number",
    "string": "text",
    "array": "a list",
    "object": "an object",
}
_PLURALS = {"integer": "whole numbers", "number": "numbers", "object": "objects"}
_BOUNDS = {
    "exclusiveMinimum": "above",
    "minimum": "of at least",
    "exclusiveMaximum": "below",
    "maximum": "of at most",
}


@dataclass(frozen=True)
class Place:
    """One place in a request, with the forms that its value may take, other than null."""

    forms: list[Form]
    definitions: dict[str, Form]

    def inside(self, step: str | int) -> "Place":
        """A field or an item. It has no forms if there is none such."""
        if isinstance(step, int):
            parts = [form.get("items") for form in self.forms]
        else:
            parts = [
                form.get("properties", {}).get(step, form.get("additionalProperties"))
                for form in self.forms
            ]
        forms = [form for part in parts for form in _forms(part, self.definitions)]
        return Place(forms, self.definitions)

    @property
    def fields(self) -> list[str]:
        return list(dict.fromkeys(name for f in self.forms for name in f.get("properties", {})))

    def paths(self, path: Path = ()) -> Iterator[Path]:
        """The path of every field below here, with 0 for any item of a list."""
        for name in self.fields:
            yield (*path, name)
            yield from self.inside(name).paths((*path, name))
        if (items := self.inside(0)).forms:
            yield from items.paths((*path, 0))

    def choices(self) -> str:
        """All that the value may be, as in: a number above 0, or "cv"."""
        phrases = [phrase for form in self.forms for phrase in self._phrases(form)]
        if "a number" in phrases:  # It includes the narrower ones.
            phrases = [each for each in phrases if not each.startswith(("a number ", "a whole "))]
        return either(list(dict.fromkeys(phrases)))

    def _phrases(self, form: Form) -> list[str]:
        if "const" in form or "enum" in form:
            return [json.dumps(value) for value in form.get("enum") or [form["const"]]]
        noun = _NOUNS.get(form.get("type", ""), "anything")
        if needed := [f"`{name}`" for name in form.get("required", ())]:
            return [f"{noun} with {either(needed, 'and')}"]
        if form.get("minLength") or form.get("minItems"):
            noun = noun.replace("text", "a name").replace("a list", "a non-empty list")
        kinds = {item.get("type") for item in _forms(form.get("items"), self.definitions)}
        if len(kinds) == 1 and (plural := _PLURALS.get(kinds.pop() or "")):
            most = f"at most {form['maxItems']:,} " if "maxItems" in form else ""
            return [f"{noun} of {most}{plural}"]
        return [f"{noun} {bounds(form)}".strip()]


@cache
def outline(schema: type[BaseModel]) -> Place:
    """The top level of a request."""
    document = schema.model_json_schema()
    return Place([document], document.get("$defs", {}))


def bounds(form: Form) -> str:
    """As in: from 0 to 1. A limit that only guards against overflow is left out."""
    limits = {
        key: f"{Decimal(str(float(form[key]))):,f}".removesuffix(".0")
        for key in _BOUNDS
        if abs(form.get(key, HUGE)) < HUGE
    }
    if limits.keys() == {"minimum", "maximum"}:
        return f"from {limits['minimum']} to {limits['maximum']}"
    said = " and ".join(f"{_BOUNDS[key]} {limit}" for key, limit in limits.items())
    return said.replace("and of", "and")


def either(phrases: Sequence[str], conjunction: str = "or") -> str:
    comma = "," if any(" " in phrase for phrase in phrases) else ""
    first = [", ".join(phrases[:-1])] if len(phrases) > 1 else []
    return f"{comma} {conjunction} ".join([*first, *phrases[-1:]])


def _forms(part: object, definitions: dict[str, Form]) -> list[Form]:
    if not isinstance(part, dict) or part.get("type") == "null":
        return []
    if "$ref" in part:
        return _forms(definitions[part["$ref"].rpartition("/")[2]], definitions)
    branches = part.get("anyOf") or part.get("oneOf")
    return [form for each in branches for form in _forms(each, definitions)] if branches else [part]
