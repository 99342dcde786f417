"""Nested dataclasses of arrays as `.npz` bytes, with no pickle."""

import dataclasses
import io
import json
import math
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from markph.stats.trial import Floats

T = TypeVar("T")


def pack(value: object) -> bytes:
    """Write the layout as JSON and all numbers as one array, as each member is slow to open."""
    layout, numbers = _flatten(value)
    buffer = io.BytesIO()
    np.savez(buffer, layout=np.frombuffer(json.dumps(layout).encode(), np.uint8), numbers=numbers)
    return buffer.getvalue()


def unpack(kind: type[T], content: bytes) -> T:
    """The reverse of `pack`, guided by the type annotations of `kind`."""
    with np.load(io.BytesIO(content), allow_pickle=False) as members:
        built: T = _build(kind, json.loads(members["layout"].tobytes()), members["numbers"])
    return built


def as_unpacked(value: T) -> T:
    """What packing and unpacking would give, without the bytes."""
    built: T = _build(type(value), *_flatten(value))
    return built


def _flatten(value: object) -> tuple[Any, Floats]:
    arrays: list[Floats] = [np.empty(0)]
    used = 0

    def layout(part: Any) -> Any:
        nonlocal used
        if isinstance(part, np.ndarray):
            arrays.append(part.ravel())
            used += part.size
            return {"shape": part.shape, "type": part.dtype.name, "end": used}
        if dataclasses.is_dataclass(part):
            part = {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}
        if isinstance(part, dict):
            return {name: layout(item) for name, item in part.items()}
        if isinstance(part, list):
            return [layout(item) for item in part]
        return part.item() if isinstance(part, np.generic) else part

    return layout(value), np.concatenate(arrays, dtype=float)


def _build(hint: Any, part: Any, numbers: Floats) -> Any:
    if type(part) not in (dict, list):
        return part
    if get_origin(hint) is UnionType:
        (hint,) = set(get_args(hint)) - {NoneType}
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        hints = _hints(hint).items()
        return hint(**{name: _build(each, part[name], numbers) for name, each in hints})
    if isinstance(part, list):
        return [_build(get_args(hint)[0], item, numbers) for item in part]
    if get_origin(hint) is dict:
        return {name: _build(get_args(hint)[1], item, numbers) for name, item in part.items()}
    flat = numbers[part["end"] - math.prod(part["shape"]) : part["end"]]
    return flat.reshape(part["shape"]).astype(part["type"])


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)
