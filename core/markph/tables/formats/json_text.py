"""JSON and JSON Lines."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic_core import from_json

from markph.schemas.datasets import ReadOptions
from markph.schemas.limits import Limits
from markph.tables.formats.choice import choose_table
from markph.tables.formats.dataset_json import is_dataset_json, read_dataset_json
from markph.tables.formats.objects import name_cells, read_objects
from markph.tables.formats.raw import RawTable, check_size
from markph.tables.wording import refusal, refuse_any

_CHUNK = 1 << 20
_START = re.compile(rb'\s*(//.*\n\s*)?(\{\s*["}]|\[\s*([\[\]{"\d-]|$)|\{\s*$)')
_NEXT_LINE = re.compile(rb"\}[ \t]*\n\s*[{\[]")
_TOP = "(top level)"
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},:'))


def looks_like_json(text: bytes) -> bool:
    return bool(_START.match(text))


def read_json(text: bytes, options: ReadOptions, limits: Limits) -> RawTable:
    keys = _check_structure(text, limits)
    if options.format == "jsonl" or (text.lstrip()[:1] == b"{" and _NEXT_LINE.search(text)):
        check_size(text.count(b"\n") - 1, 1, limits)
        numbered = [(at, line) for at, line in enumerate(text.split(b"\n"), 1) if line.strip()]
        data = [_parse(line, at) for at, line in numbered]
        if data and is_dataset_json(data[0]):
            raw = read_dataset_json(data[0], data[1:], limits)
            del numbered[0]
        else:
            raw = read_objects(data, limits)
            raw.origin.format = "jsonl"
        raw.lines = np.array([at for at, _ in numbered], np.intp)
    else:
        data = _parse(text, 1)
        raw = _read_document(data, options.sheet, limits)
    are_rows = isinstance(data, list) and all(isinstance(row, dict) for row in data)
    if not (are_rows and keys == sum(map(len, data))) and keys != _count_keys(data):
        raise refusal("A JSON object has the same name twice. Give each column its own name.")
    return raw


def _read_document(data: Any, wanted: str | None, limits: Limits) -> RawTable:
    if is_dataset_json(data):
        return read_dataset_json(data, data.get("rows"), limits)
    tables = dict(_tables(data, ""))
    name = choose_table(list(tables), wanted if len(tables) > 1 else None, "list") if tables else ""
    raw = read_objects(_unwrap(tables.get(name, data)), limits)
    raw.origin.format = "json"
    declared = _declared_levels(data)
    for column in raw.columns:
        column.notes.order = declared.get(column.name, [])
    if len(tables) > 1:
        raw.origin.sheet, raw.origin.sheets = name, list(tables)
    return raw


def _declared_levels(data: Any) -> dict[str, list[str]]:
    """The levels of each categorical column, which pandas lists in a Table Schema."""
    declared = {}
    match data:
        case {"schema": {"fields": [*fields]}}:
            for field in fields:
                match field:
                    case {"name": str(name), "constraints": {"enum": [*levels]}}:
                        declared[name] = list(map(str, levels))
    return declared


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


def _tables(data: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Every part of a document that could be the table, under its keys."""
    if isinstance(data, list) and data and isinstance(data[0], dict | list):
        yield path or _TOP, data
    if not isinstance(data, dict):
        return
    if _is_pandas(data):
        yield path or _TOP, data
        return
    is_split = _rows_key(data) is not None
    columns = [part for part in data.values() if _is_column(part)]
    if is_split or (len(columns) > 1 and len(set(map(len, columns))) == 1):
        yield path or _TOP, data
    for key, part in data.items():
        # The `schema` beside pandas' `data` describes the columns.
        is_schema = (
            key == "schema" and isinstance(part, dict) and "fields" in part and "data" in data
        )
        if not is_schema and not (is_split and key in ("columns", "index", _rows_key(data))):
            yield from _tables(_with_names(part, data), f"{path}.{key}" if path else key)


def _with_names(part: Any, beside: dict[str, Any]) -> Any:
    """Rows that are lists take their names from a dictionary of `columns` beside them."""
    described = beside.get("columns")
    if (
        isinstance(part, list)
        and part
        and isinstance(part[0], list)
        and isinstance(described, list)
    ):
        names = [entry.get("name") for entry in described if isinstance(entry, dict)]
        return {"columns": names, "data": part} if names else part
    return part


def _is_column(part: Any) -> bool:
    return isinstance(part, list) and bool(part) and not isinstance(part[0], dict | list)


def _rows_key(data: dict[str, Any]) -> str | None:
    """Where the rows are, in an object that names their cells in `columns`."""
    if not _is_column(data.get("columns")):
        return None
    return next((key for key in ("data", "rows") if isinstance(data.get(key), list)), None)


def _is_pandas(data: dict[str, Any]) -> bool:
    """{column: {row number: value}}, or {row number: {column: value}}."""
    parts = list(data.values())
    is_regular = all(isinstance(part, dict) and part.keys() == parts[0].keys() for part in parts)
    return (
        bool(parts) and is_regular and any(all(map(str.isdigit, keys)) for keys in (data, parts[0]))
    )


def _unwrap(data: Any) -> Any:
    """Rows or columns, from the other layouts that programs write."""
    if isinstance(data, list) and data and all(isinstance(row, list) for row in data):
        return name_cells(data[0], data[1:])
    if not isinstance(data, dict):
        return data
    if key := _rows_key(data):
        return name_cells(data["columns"], data[key])
    parts = list(data.values())
    if not _is_pandas(data):
        return parts[0] if len(parts) == 1 and isinstance(parts[0], dict) else data
    if all(key.isdigit() for key in parts[0]):
        return {name: [cells[key] for key in parts[0]] for name, cells in data.items()}
    return parts


def _count_keys(data: Any) -> int:
    parts = data.values() if isinstance(data, dict) else data
    own = len(data) if isinstance(data, dict) else 0
    return own + sum(_count_keys(part) for part in parts if isinstance(part, dict | list))
