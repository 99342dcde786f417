"""The dotted paths by which messages name the fields of requests."""

from functools import cache
from typing import get_args

from pydantic import BaseModel

from markph.schemas.options import Root, settings_of


@cache
def every_path() -> tuple[str, ...]:
    return tuple(_prefix(root) + path for root in get_args(Root) for path in settings_of(root))


def path_in(schema: type[BaseModel], steps: list[str]) -> str | None:
    """The path of a field of `schema`. None if that is no request, or a step is a user's label."""
    for root in get_args(Root):
        settings = settings_of(root)
        top, setting = settings.get(steps[0]), settings.get(".".join(steps))
        is_own = top is not None and any(
            top.field is base.model_fields.get(steps[0])
            for base in schema.__mro__
            if issubclass(base, BaseModel)
        )
        if is_own and setting is not None and list(setting.steps) == steps:
            return _prefix(root) + setting.path
    return None


def _prefix(root: Root) -> str:
    return "" if root in ("analysis", "screen") else f"{root}."
