"""The columns that a request names, found from the types of its fields."""

from collections.abc import Iterator
from typing import get_args, get_origin

from pydantic import BaseModel

from markph.schemas.declaration import NamesColumn
from markph.schemas.faults import pointer_to
from markph.schemas.model import Selection
from markph.schemas.options import forms_of


def named_columns(request: Selection) -> dict[str, str]:
    """Each name, by its JSON pointer."""
    return {pointer_to("where", name): name for name in request.where} | dict(_named(request, ""))


def _named(part: BaseModel, at: str) -> Iterator[tuple[str, str]]:
    for name, field in type(part).model_fields.items():
        forms = forms_of(field.annotation, field.metadata)
        lists = [form for form in forms if get_origin(form) is list]
        forms += [item for form in lists for item in forms_of(get_args(form)[0])]
        pointer, value = f"{at}/{field.alias or name}", getattr(part, name)
        entries = {pointer: value}
        if isinstance(value, list):
            entries = {f"{pointer}/{index}": each for index, each in enumerate(value)}
        for place, each in entries.items():
            if isinstance(each, BaseModel):
                yield from _named(each, place)
            elif isinstance(each, str) and NamesColumn in forms:
                yield place, each
