"""Checking that a server, and our user on it, can do all that markph needs."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

import redis

from markph.runtime.settings import SettingsError
from markph.store.connection import ENDINGS, PATIENCE, PREFIX, Connection, translated
from markph.store.errors import StoreUnavailableError

_SAMPLES = """
append K v, brpop K 1, copy K K, del K, eval s 0, evalsha s 0, exists K, get K, getrange K 0 1,
hdel K f, hexists K f, hget K f, hgetall K, hincrby K f 1, hincrbyfloat K f 1, hmget K f,
hset K f v, lpop K, lpush K v, lrem K 1 v, ping, publish C v, rename K K, rpush K v, sadd K v,
scard K, select 0, set K v, smembers K, srem K v, strlen K, subscribe C, time, unlink K,
zadd K 1 v, zcard K, zcount K 0 1, zrange K 0 1, zrem K v, zremrangebyscore K 0 1
"""
COMMANDS = [command.strip() for command in _SAMPLES.split(",")]
"""A sample of each command that markph or Celery sends, with K for a key and C for a channel."""

_REMOTE_CONTROL = (
    *("exec", "llen K", "multi", "psubscribe *", "punsubscribe", "script exists s"),
    *("script load s", "zrangebyscore K 0 1"),
)
"""What Celery sends besides, with remote control."""

_REFUSED = """
if not redis.acl_check_cmd then return false end
local refused = {}
for i, command in ipairs(cjson.decode(ARGV[1])) do
  if not redis.acl_check_cmd(unpack(command)) then refused[#refused + 1] = i - 1 end
end
return refused
"""
_NOT_ON_A_CLUSTER = "#!lua flags=no-cluster,no-writes\nreturn 1"
_DURABLE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}


def check_rights(store: Connection, remote_control: bool = False) -> None:
    """Refuse a server that cannot run the scripts, or a user who could run only half of one."""
    commands = [*COMMANDS, *(_REMOTE_CONTROL if remote_control else ())]
    with _refusing("cluster_mode"):
        missing = _missing_rights(store, commands)
    if missing:
        raise SettingsError(
            f"The user of MARKPH_REDIS_URL lacks rights. Add to its ACL: {' '.join(missing)}"
        )


def check_rights_if_up(url: str, remote_control: bool = False) -> None:
    """For a process that starts whether or not the store has."""
    with closing(Connection(url, PATIENCE)) as store, suppress(StoreUnavailableError):
        check_rights(store, remote_control)
        check_imported(store)


def check_imported(store: Connection) -> None:
    """Refuse a store that an import has only partly filled."""
    with _refusing("import_unfinished"):
        store.run("reads", "workers")


@contextmanager
def _refusing(reason: str) -> Iterator[None]:
    """Make this one reason for an unavailable store a reason not to start."""
    try:
        yield
    except StoreUnavailableError as error:
        if str(error) == reason:
            raise SettingsError(error.explanation) from None
        raise


def _missing_rights(store: Connection, commands: list[str]) -> list[str]:
    names = {"K": f"{PREFIX}any", "C": ENDINGS}
    samples = [[names.get(word, word) for word in command.split()] for command in commands]
    with translated(store.close):
        try:
            reply: Any = store.client.eval(_REFUSED, 0, json.dumps(samples))
        except redis.exceptions.NoPermissionError:
            return ["+eval", "+evalsha"]
        if reply is None:
            raise SettingsError("markph needs Redis 7.0 or later, or Valkey.")
        store.client.eval(_NOT_ON_A_CLUSTER, 0)
    refused = [commands[index].split() for index in reply]
    missing = []
    if sum("K" in words for words in refused) == sum("K" in words.split() for words in commands):
        missing.append(f"~{PREFIX}*")
        refused = [words for words in refused if "K" not in words]
    # A refusal does not say whether the channel or the command was at fault, so both are named.
    if any("*" in words for words in refused):
        missing.append("&*")
    elif sum("C" in words for words in refused) > 1:
        missing.append(f"&{ENDINGS}")
    return missing + list(dict.fromkeys(f"+{words[0]}" for words in refused))


def durability(store: Connection) -> tuple[list[str], list[str]]:
    """The settings that the server lacks, and those that it will not tell this user."""
    found: dict[str, str] = {}
    with translated(store.close):
        with suppress(redis.ResponseError):
            info: Any = store.client.info()
            if "aof_enabled" in info:
                found["appendonly"] = "yes" if info["aof_enabled"] else "no"
            if "maxmemory_policy" in info:
                found["maxmemory-policy"] = info["maxmemory_policy"]
        with suppress(redis.ResponseError):
            configured: Any = store.client.config_get(*_DURABLE)
            found |= configured
    wanted = _DURABLE.items()
    return (
        [f"{name} {value}" for name, value in wanted if found.get(name, value) != value],
        [f"{name} {value}" for name, value in wanted if name not in found],
    )
