"""A store's whole contents as a file that no server's version or make has a say in.

The file is gzip of JSON lines: a header, then `[key, type, part]` for each part of each key, then
the number of parts. A string's part is base64, and any other's a list of base64 members, fields
and values, or members and scores.
"""

import base64
import gzip
import json
import zlib
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import redis

from markph.store.connection import FORMAT, PIECE_BYTES, PREFIX, Connection, translated
from markph.store.errors import ArchiveError

_HEADER = {"markph_export": FORMAT}
_UNFINISHED = f"{PREFIX}importing"
_LEFT_OUT = ("celery", "importing", "queue", "staged", "staging", "workers")
_LAST = ("deferred", "expiry", "lanes", "leases", "sent", "waiting")
"""Running processes act on these, so they come after all that they point to."""
_PART_ITEMS = 200
_ATTEMPTS = 3


def export_store(store: Connection, file: IO[bytes]) -> dict[str, int]:
    """Write the store as it was at one moment, and count its datasets and jobs."""
    with translated():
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
        present = _keys(client)
        if any(_counts(present).values()) and not client.exists(_UNFINISHED):
            raise ArchiveError(
                "The store already holds datasets or jobs. Import into an empty one."
            )
        client.set(_UNFINISHED, 1)
        for key in present:
            client.unlink(PREFIX + key)
        batch, size = client.pipeline(transaction=False), 0
        for key, kind, part in _read(path):
            _restore(batch, PREFIX + key, kind, part)
            size += len(part) if kind == "string" else sum(map(len, part))
            if size > PIECE_BYTES or len(batch) >= _PART_ITEMS:
                batch.execute()
                size = 0
        batch.unlink(_UNFINISHED)
        batch.execute()
    return _counts(keys)


def _keys(client: redis.Redis) -> list[str]:
    names = {key.decode().removeprefix(PREFIX) for key in client.scan_iter(f"{PREFIX}*", 1000)}
    wanted = (name for name in names if name.partition(":")[0] not in _LEFT_OUT)
    return sorted(wanted, key=lambda name: (name.partition(":")[0] in _LAST, name))


def _counts(keys: list[str]) -> dict[str, int]:
    kinds = [key.partition(":")[0] for key in keys if key.count(":") == 1]
    return {"datasets": kinds.count("dataset"), "jobs": kinds.count("job")}


def _changes(client: redis.Redis) -> list[object]:
    """The counters, one of which moves with any change that could leave a copy inconsistent."""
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
            for member, score in client.zrange(key, 0, -1, withscores=True)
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
