"""Exporting and importing a whole store, in a format that does not depend on the server.

The file is gzip of JSON lines: a header, then `[key, type, part]` for each part of each key, then
the number of parts. A string's part is base64, and any other's a list of base64 members, fields
and values, or members and scores.
"""

import base64
import gzip
import json
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import redis

from markph.runtime.logs import audit
from markph.store.connection import FORMAT, PIECE_BYTES, PREFIX, Connection, translated
from markph.store.errors import ArchiveError

_HEADER = {"markph_export": FORMAT}
_UNFINISHED = f"{PREFIX}import"
"""While this key exists, every script refuses to run."""
_WRITTEN = f"{PREFIX}import:written"
_LEFT_OUT = ("celery", "drawn", "import", "importing", "queue", "staged", "staging", "workers")
_TRAIL = re.compile("audited|tenant:[^:]+:audit(:recent)?")
_PART_ITEMS = 200
_ATTEMPTS = 3


def export_store(store: Connection, file: IO[bytes]) -> dict[str, int]:
    """Write the store as it was at one moment, and count its datasets and jobs.

    The export is first put in each tenant's audit trail, so the file holds that event too.
    """
    with translated():
        _record(store, "begin_export", "export", _keys(store.client))
        for _ in range(_ATTEMPTS):
            file.seek(0)
            file.truncate()
            before, keys = _changes(store.client), _keys(store.client)
            _write(store.client, keys, file)
            if _changes(store.client) == before:
                return _counts(keys)
    raise ArchiveError(
        "The store kept changing during the export. Wait until no job is running, or stop the "
        "service, and export again."
    )


def import_store(store: Connection, path: Path) -> dict[str, int]:
    """Fill a store that has no dataset or job. An import that was cut short can be run again."""
    keys = list(dict.fromkeys(key for key, _, _ in _read(path)))  # the whole file is checked first
    client = store.client
    with translated():
        _begin_import(client, keys)
        batch, size = client.pipeline(transaction=False), 0
        for key, kind, part in _read(path):
            _restore(batch, PREFIX + key, kind, part)
            size += len(part) if kind == "string" else sum(map(len, part))
            if size > PIECE_BYTES or len(batch) >= _PART_ITEMS:
                batch.execute()
                size = 0
        batch.execute()
        _record(store, "finish_import", "import", keys)
    return _counts(keys)


def _begin_import(client: Any, keys: list[str]) -> None:
    """Close the store, remove what an earlier attempt wrote, and note what this one will write."""
    written = {key.decode() for key in client.smembers(_WRITTEN)}

    def holds_data() -> bool:
        others = [key for key in _keys(client) if key not in written]
        return any(_counts(others).values()) or "deferred" in others

    # A store in use must not be closed even briefly, and may be written to until it is closed.
    occupied = holds_data()
    if not occupied:
        _in_batches(lambda *names: client.unlink(*(PREFIX + name for name in names)), written)
        client.set(_UNFINISHED, 1)
        occupied = holds_data()
    if occupied:
        if not written:
            client.unlink(_UNFINISHED)
        raise ArchiveError("The store already holds datasets or jobs. Import into an empty one.")
    # An empty store may have counters, which are replaced, and audit trails, which are added to.
    trails = {key for key in _keys(client) if _TRAIL.fullmatch(key)}
    _in_batches(partial(client.sadd, _WRITTEN), set(keys) - trails)


def _in_batches(command: Callable[..., object], names: Iterable[str]) -> None:
    remaining = iter(names)
    while batch := list(islice(remaining, 1000)):
        command(*batch)


def _record(store: Connection, step: str, action: str, keys: list[str]) -> None:
    """Put the action in the log, and in the audit trail of each tenant that has any of the keys."""
    tenants = sorted({key.split(":")[1] for key in keys if key.startswith("tenant:")})
    store.run("trail", step, tenants=tenants)
    for tenant in tenants:
        audit(action, tenant=tenant)


def _keys(client: redis.Redis) -> list[str]:
    names = {key.decode().removeprefix(PREFIX) for key in client.scan_iter(f"{PREFIX}*", 1000)}
    return sorted(name for name in names if name.partition(":")[0] not in _LEFT_OUT)


def _counts(keys: list[str]) -> dict[str, int]:
    kinds = [key.partition(":")[0] for key in keys if key.count(":") == 1]
    return {"datasets": kinds.count("dataset"), "jobs": kinds.count("job")}


def _changes(client: redis.Redis) -> list[object]:
    """The counters. Any change that could make a copy inconsistent changes one of them."""
    tenants = (key for key in _keys(client) if key.startswith("tenant:") and key.count(":") == 1)
    return [client.hgetall(PREFIX + key) for key in ("stats", *tenants)]


def _write(client: redis.Redis, keys: list[str], file: IO[bytes]) -> None:
    with gzip.open(file, "wt", compresslevel=1, encoding="ascii") as lines:
        print(json.dumps(_HEADER), file=lines)
        parts = 0
        for key in keys:
            kind: Any = client.type(PREFIX + key)
            for part in _parts(client, PREFIX + key, kind.decode()):
                print(json.dumps([key, kind.decode(), part]), file=lines)
                parts += 1
        print(parts, file=lines)


def _parts(client: Any, key: str, kind: str) -> Iterator[str | list[str]]:
    if kind == "string":
        for first in range(0, max(1, client.strlen(key)), PIECE_BYTES):
            yield base64.b64encode(client.getrange(key, first, first + PIECE_BYTES - 1)).decode()
        return
    readers: dict[str, Callable[[], Iterable[bytes]]] = {
        "hash": lambda: chain.from_iterable(client.hgetall(key).items()),
        "zset": lambda: chain.from_iterable(
            (member, repr(score).encode())
            for first in range(0, client.zcard(key), 1000)
            for member, score in client.zrange(key, first, first + 999, withscores=True)
        ),
        "set": lambda: client.smembers(key),
        "list": lambda: client.lrange(key, 0, -1),
        "none": list,  # it has just been deleted, which the counters will show
    }
    items = (base64.b64encode(item).decode() for item in readers[kind]())
    while part := list(islice(items, _PART_ITEMS)):
        yield part


def _read(path: Path) -> Iterator[tuple[str, str, Any]]:
    damaged = ArchiveError(f"{path} is cut short or damaged, or `markph export` did not write it.")
    try:
        with gzip.open(path, "rt", encoding="ascii") as lines:
            if json.loads(next(lines))["markph_export"] > FORMAT:
                raise ArchiveError(f"A later release wrote {path}. Upgrade markph to import it.")
            for parts, entry in enumerate(map(json.loads, lines)):
                if entry == parts and not lines.read():  # reading to the end checks gzip's sum
                    return
                key, kind, part = entry
                yield key, kind, part
    except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError, StopIteration):
        raise damaged from None
    raise damaged


def _restore(batch: Any, key: str, kind: str, part: Any) -> None:
    if kind == "string":
        batch.append(key, base64.b64decode(part))
        return
    items = [base64.b64decode(item) for item in part]
    if kind == "hash":
        batch.hset(key, items=items)
    elif kind == "zset":
        batch.zadd(key, dict(zip(items[::2], map(float, items[1::2]), strict=True)))
    else:
        (batch.sadd if kind == "set" else batch.rpush)(key, *items)
