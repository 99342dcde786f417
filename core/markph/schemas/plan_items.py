"""The items of a plan: the request of each, merged from the defaults, its cohort and itself."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from markph.schemas.analysis import AnalysisRequest
from markph.schemas.faults import Fault, InputError, parse, pointer_to
from markph.schemas.features import SUBJECT
from markph.schemas.message import Message
from markph.schemas.run import ItemKind, ItemRequest, Layer, RunRequest
from markph.schemas.screen import ScreenRequest

_REQUESTS: dict[ItemKind, type[ItemRequest]] = {
    "analysis": AnalysisRequest,
    "screen": ScreenRequest,
}
_BARE_NAMES = ("event", "treatment", "mark")
"""The fields of a model in which a name stands for `{"column": name}`."""
_JOINED_TABLES = ("features", "data", "dataset_id")


class _Placed(NamedTuple):
    pointer: str
    fields: Layer


@dataclass(frozen=True)
class Place:
    """An item in a cohort, with the parts of the plan that make its request, the weakest first."""

    cohort: str
    name: str
    kind: ItemKind
    layers: tuple[_Placed, _Placed, _Placed]

    @property
    def path(self) -> str:
        return f"{self.cohort}/{self.name}"

    def locate(self, fault: Fault) -> Fault:
        """The fault of a request, at the key of the plan that set its field."""
        steps = [step.replace("~1", "/").replace("~0", "~") for step in fault.pointer.split("/")]
        layer = max(reversed(self.layers), key=lambda each: _depth(each.fields, steps[1:]))
        pointer = layer.pointer + fault.pointer.removesuffix("/column")
        return fault.model_copy(update={"pointer": pointer})


@dataclass(frozen=True)
class PlannedItem:
    """An item whose request has been parsed. That names no table."""

    place: Place
    request: ItemRequest
    joined: str | None
    """The pointer of the table that it joins: one of `features`, or a `join` that names a file."""


def items_of(plan: RunRequest) -> list[PlannedItem]:
    """Raises an `InputError` with the faults of every item."""
    items, faults = [], []
    for place in _places(plan):
        try:
            items.append(_planned(place, plan))
        except InputError as error:
            faults += [(place, fault) for fault in error.faults]
    refuse_items(faults)
    return items


def refuse_items(faults: Iterable[tuple[Place, Fault]]) -> None:
    """Raise each fault of the items' requests once, at its key, with the items that have it."""
    found: dict[tuple[str, str], tuple[Fault, list[str]]] = {}
    for place, own in faults:
        fault = place.locate(own)
        _, paths = found.setdefault((fault.pointer, fault.detail), (fault, []))
        paths.append(place.path)
    if found:
        raise InputError(
            *(fault.saying(_in_items(paths) + fault.text) for fault, paths in found.values())
        )


def _in_items(paths: list[str]) -> Message:
    more = f" and {len(paths) - 3} more" if len(paths) > 3 else ""
    return Message(f"In {', '.join(paths[:3])}{more}: ")


def _places(plan: RunRequest) -> Iterator[Place]:
    sections: list[tuple[ItemKind, str, dict[str, Layer]]] = [
        ("analysis", "analyses", plan.analyses),
        ("screen", "screens", plan.screens),
    ]
    for cohort, of_cohort in plan.cohorts.items():
        for kind, section, items in sections:
            for name, own in items.items():
                layers = (
                    _Placed("/defaults", _shared(plan.defaults, kind)),
                    _Placed(pointer_to("cohorts", cohort), _shared(of_cohort, kind)),
                    _Placed(pointer_to(section, name), _spelled_out(own)),
                )
                yield Place(cohort, name, kind, layers)


def _shared(fields: Layer, kind: ItemKind) -> Layer:
    """Without what only the other kind of item has, such as `min_events` for an analysis."""
    known = {name for request in _REQUESTS.values() for name in request.model_fields}
    foreign = known - set(_REQUESTS[kind].model_fields)
    return _spelled_out({name: value for name, value in fields.items() if name not in foreign})


def _spelled_out(fields: Layer) -> Layer:
    model = fields.get("model")
    if not isinstance(model, Mapping):
        return fields
    named = {key: {"column": model[key]} for key in _BARE_NAMES if isinstance(model.get(key), str)}
    return {**fields, "model": {**model, **named}}


def _planned(place: Place, plan: RunRequest) -> PlannedItem:
    defaults, cohort, own = (layer.fields for layer in place.layers)
    faults = [
        Fault(
            pointer=pointer,
            detail=f"The cohort `{place.cohort}` sets this to something else. Set it in one of "
            "the two, or move one value to `defaults`.",
        )
        for pointer in _conflicts(cohort, own)
    ]
    fields = _merged(_merged(defaults, cohort), own)
    for name in ("data", "dataset_id", "read"):
        if fields.pop(name, None) is not None:
            detail = "A plan has one trial. Give this at its top level."
            faults.append(Fault(pointer=f"/{name}", detail=detail))
    joined = None
    if isinstance(join := fields.get("join"), dict):
        try:
            joined = _joined_table(place, plan)
        except InputError as error:
            faults += error.faults
        key = {"key": SUBJECT} if joined and joined.startswith("/features/") else {}
        fields["join"] = key | {k: join[k] for k in join if k not in (*_JOINED_TABLES, "read")}
    try:
        request = parse(_REQUESTS[place.kind], fields)
    except InputError as error:
        raise InputError(*faults, *error.faults) from None
    if faults:
        raise InputError(*faults)
    return PlannedItem(place, request, joined)


def _joined_table(place: Place, plan: RunRequest) -> str:
    """The strongest layer that names a table decides."""
    for pointer, fields in reversed(place.layers):
        join = fields.get("join")
        if not isinstance(join, Mapping):
            continue
        given = [name for name in _JOINED_TABLES if join.get(name) is not None]
        if len(given) > 1 or ("read" in join and given != ["data"]):
            detail = "Give `features`, or else `data` with any `read`."
            raise InputError(Fault(pointer="/join", detail=detail))
        if given == ["features"]:
            if join["features"] not in list(plan.features):
                known = ", ".join(f"`{name}`" for name in plan.features) or "none"
                detail = f"The plan has no features of this name. It has {known}."
                raise InputError(Fault(pointer="/join/features", detail=detail))
            return pointer_to("features", join["features"])
        if given:
            return f"{pointer}/join"
    raise InputError(Fault(pointer="/join", detail="Give the table to join: `features` or `data`."))


def _merged(weaker: Layer, stronger: Layer) -> Layer:
    """Objects are merged key by key, unless they are about different columns."""
    merged = dict(weaker)
    for key, value in stronger.items():
        held = merged.get(key)
        if isinstance(held, dict) and isinstance(value, dict):
            columns = [each["column"] for each in (held, value) if "column" in each]
            is_other_column = len(columns) == 2 and columns[0] != columns[1]
            value = value if is_other_column else _merged(held, value)
        merged[key] = value
    return merged


def _conflicts(cohort: Layer, item: Layer, at: str = "") -> Iterator[str]:
    """Whichever won, the result would stand under a name that misdescribes it."""
    for key in (key for key in item if key in cohort):
        if isinstance(cohort[key], dict) and isinstance(item[key], dict):
            yield from _conflicts(cohort[key], item[key], at + pointer_to(key))
        elif cohort[key] != item[key]:
            yield at + pointer_to(key)


def _depth(fields: Any, steps: list[str]) -> int:
    """How many of the steps lead somewhere in these fields."""
    if steps and isinstance(fields, Mapping) and steps[0] in fields:
        return 1 + _depth(fields[steps[0]], steps[1:])
    return 0
