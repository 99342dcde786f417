"""A store's contents as JSON, which unlike a dump of Redis's own loads into any server."""

import base64
from typing import Any

import redis


def _text(value: bytes) -> str:
    return base64.b64encode(value).decode()


def dump(store: Any) -> dict[str, Any]:
    """Each key's type and value, with strings and hash values in base64."""
    readers = {
        "string": lambda key: _text(store.get(key)),
        "hash": lambda key: {name.decode(): _text(v) for name, v in store.hgetall(key).items()},
        "list": lambda key: [item.decode() for item in store.lrange(key, 0, -1)],
        "set": lambda key: sorted(item.decode() for item in store.smembers(key)),
        "zset": lambda key: {m.decode(): s for m, s in store.zrange(key, 0, -1, withscores=True)},
    }
    kinds = {key.decode(): store.type(key).decode() for key in sorted(store.scan_iter())}
    return {key: [kind, readers[kind](key)] for key, kind in kinds.items()}  # type: ignore[no-untyped-call]


def restore(store: redis.Redis, snapshot: dict[str, Any]) -> None:
    for key, (kind, value) in snapshot.items():
        if kind == "string":
            store.set(key, base64.b64decode(value))
        elif kind == "hash":
            store.hset(key, mapping={name: base64.b64decode(v) for name, v in value.items()})
        elif kind == "zset":
            store.zadd(key, value)
        else:
            (store.rpush if kind == "list" else store.sadd)(key, *value)
