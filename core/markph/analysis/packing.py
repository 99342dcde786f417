"""Nested dataclasses of arrays as `.npz` bytes, with no pickle."""

import dataclasses
import io
import json
import math
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

T = TypeVar("T")


def pack(value: object) -> bytes:
    """Two members, since each costs time to open: the layout as JSON, and all the numbers."""
    arrays: list[np.typing.NDArray[Any]] = [np.empty(0)]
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

    described = np.frombuffer(json.dumps(layout(value)).encode(), np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, layout=described, numbers=np.concatenate(arrays, dtype=float))
    return buffer.getvalue()


def unpack(kind: type[T], content: bytes) -> T:
    """The reverse of `pack`, guided by the type annotations of `kind`."""
    with np.load(io.BytesIO(content), allow_pickle=False) as members:
        described, numbers = json.loads(members["layout"].tobytes()), members["numbers"]

    def build(hint: Any, part: Any) -> Any:
        if type(part) not in (dict, list):
            return part
        if get_origin(hint) is UnionType:
            (hint,) = set(get_args(hint)) - {NoneType}
        if isinstance(hint, type) and dataclasses.is_dataclass(hint):
            return hint(**{name: build(each, part[name]) for name, each in _hints(hint).items()})
        if isinstance(part, list):
            return [build(get_args(hint)[0], item) for item in part]
        if get_origin(hint) is dict:
            return {name: build(get_args(hint)[1], item) for name, item in part.items()}
        flat = numbers[part["end"] - math.prod(part["shape"]) : part["end"]]
        return flat.reshape(part["shape"]).astype(part["type"])

    built: T = build(kind, described)
    return built


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)
