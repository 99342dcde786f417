"""JSON and JSON Lines."""

import re
from typing import Any

import numpy as np
from pydantic_core import from_json

from markph.schemas.limits import Limits
from markph.tables.formats.objects import read_objects
from markph.tables.formats.raw import RawTable, check_size
from markph.tables.wording import refusal, refuse_any

_CHUNK = 1 << 20
_START = re.compile(rb'\s*(//.*\n\s*)?(\{\s*["}]|\[\s*([\[\]{"\d-]|$)|\{\s*$)')
_NEXT_LINE = re.compile(rb"\}[ \t]*\n\s*\{")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},:'))


def looks_like_json(text: bytes) -> bool:
    return bool(_START.match(text))


def read_json(text: bytes, as_lines: bool, limits: Limits) -> RawTable:
    keys = _check_structure(text, limits)
    if as_lines or (text.lstrip()[:1] == b"{" and _NEXT_LINE.search(text)):
        check_size(text.count(b"\n") - 1, 1, limits)
        numbered = [(at, line) for at, line in enumerate(text.split(b"\n"), 1) if line.strip()]
        data = [_parse(line, at) for at, line in numbered]
        raw = read_objects(data, limits)
        raw.lines = np.array([at for at, _ in numbered], np.intp)
        raw.origin.format = "jsonl"
    else:
        data = _parse(text, 1)
        raw = read_objects(_unwrap(data), limits)
        raw.origin.format = "json"
    are_rows = isinstance(data, list) and all(isinstance(row, dict) for row in data[:1])
    if keys != (sum(map(len, data)) if are_rows else _count_keys(data)):
        raise refusal("A JSON object has the same name twice. Give each column its own name.")
    return raw


def _check_structure(text: bytes, limits: Limits) -> int:
    """Measure the document before it is built, and count its keys."""
    marks = text.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    quotes = depth = deepest = keys = values = containers = 0
    for start in range(0, len(marks), _CHUNK):
        chunk = np.frombuffer(marks, np.uint8)[start : start + _CHUNK]
        inside = (np.cumsum(chunk == ord('"')) + quotes) % 2
        quotes = int(inside[-1])
        chunk = np.where(inside, 0, chunk)
        opens = (chunk == ord("[")) | (chunk == ord("{"))
        closes = (chunk == ord("]")) | (chunk == ord("}"))
        depths = depth + np.cumsum(opens.astype(np.int8) - closes)
        depth, deepest = int(depths[-1]), max(deepest, int(depths.max()))
        keys += int((chunk == ord(":")).sum())
        values += int((chunk == ord(",")).sum())
        containers += int(opens.sum())
    refuse_any(
        limits.check("max_json_depth", deepest, "levels of JSON nesting")
        or limits.check("max_cells", max(values, keys), "cells")
    )
    if containers > limits.max_rows + limits.max_columns:
        check_size(containers - 1, 1, limits)
    return keys


def _parse(text: bytes, first_line: int) -> Any:
    try:
        return from_json(text)
    except ValueError as error:
        reason, _, place = str(error).partition(" at line ")
        cause = "is truncated" if reason.startswith("EOF") else "is not valid"
        raise refusal(
            f"The JSON {cause}: {reason}. Send the whole file, as its program wrote it.",
            lines=[first_line + int(place.split()[0]) - 1] if place else [],
        ) from None


def _unwrap(data: Any) -> Any:
    """Rows or columns, from the other layouts that programs write."""
    if isinstance(data, list) and data and all(isinstance(row, list) for row in data):
        return _name_cells(data[0], data[1:])
    if not isinstance(data, dict):
        return data
    if isinstance(data.get("columns"), list) and isinstance(data.get("data"), list):
        return _name_cells(data["columns"], data["data"])
    parts = list(data.values())
    tables = [part for part in parts if isinstance(part, list) and part and type(part[0]) is dict]
    if len(tables) == 1:
        return tables[0]
    if len(parts) == 1 and isinstance(parts[0], dict):
        return parts[0]
    if parts and all(isinstance(part, dict) and part.keys() == parts[0].keys() for part in parts):
        if all(key.isdigit() for key in parts[0]):  # pandas: {column: {row number: value}}
            return {name: [cells[key] for key in parts[0]] for name, cells in data.items()}
        return parts if all(key.isdigit() for key in data) else data
    return data


def _name_cells(names: list[Any], rows: list[Any]) -> dict[str, Any]:
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise refusal("The JSON is not a table: its first list must name each column once.")
    odd = [at for at, row in enumerate(rows, 1) if type(row) is not list or len(row) != len(names)]
    if odd:
        raise refusal(f"Give every row a list of {len(names)} values, one a column.", lines=odd)
    return dict(zip(names, zip(*rows, strict=True), strict=False))


def _count_keys(data: Any) -> int:
    parts = data.values() if isinstance(data, dict) else data
    own = len(data) if isinstance(data, dict) else 0
    return own + sum(_count_keys(part) for part in parts if isinstance(part, dict | list))
