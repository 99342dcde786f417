"""Reaching the store and running its scripts, with a timeout on every call."""

import asyncio
import hashlib
import json
import os
import re
import secrets
import ssl
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.resources import files
from typing import Any, Literal, TypeAlias

import redis
import redis.asyncio
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

from markph.runtime.settings import SettingsError
from markph.store.errors import StoreFullError, StoreUnavailableError

PREFIX = "markph:v1:"
FORMAT = 1
ENDINGS = f"{PREFIX}ended"
"""The channel on which the end of each job is announced."""

PATIENCE = 1.5
"""Seconds the API waits for the store before it answers 503."""
WORKER_PATIENCE = 15.0
"""Seconds that blocking code waits."""
PIECE_BYTES = 2**21
"""The server does one thing at a time, so larger values move in pieces of this size."""

ScriptName: TypeAlias = Literal["reads", "admit", "remove", "work", "trail"]
Arguments: TypeAlias = Mapping[str, object]


def _script(flags: str, *names: str) -> tuple[str, str]:
    parts = [files(__package__).joinpath("lua", f"{name}.lua").read_text("utf-8") for name in names]
    source = "\n".join([f"#!lua flags={flags}", *parts])
    return hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest(), source


_WRITING = ("shared", "audit", "drawings", "turns", "lifecycle", "slices")
_SCRIPTS: dict[ScriptName, tuple[str, str]] = {
    # Not flagged `no-writes`, so that a demoted server refuses it and gives no stale answer.
    "reads": _script("no-cluster,allow-oom", "shared", "reads"),
    "admit": _script("no-cluster", *_WRITING, "admit"),
    "remove": _script("no-cluster,allow-oom", *_WRITING, "remove"),
    "work": _script("no-cluster,allow-oom", *_WRITING, "work"),
    "trail": _script("no-cluster,allow-oom", "shared", "audit", "trail"),
}
_TRANSIENT = ("BUSY", "MISCONF", "NOREPLICAS", "UNBLOCKED", "INCOMPLETE")
_CLUSTER = re.compile("script on cluster|in cluster mode")
_DEMOTED = (redis.ReadOnlyError, redis.exceptions.MasterDownError)
_AWAY = (redis.ConnectionError, redis.TimeoutError, redis.exceptions.NoPermissionError, OSError)
_OPTIONS = {"host", "port", "path", "db", "username", "password", "connection_class"}
_TLS_OPTIONS = {"ssl_ca_certs", "ssl_certfile", "ssl_keyfile", "ssl_cert_reqs"}


def url_options(url: str) -> dict[str, Any]:
    """What a Redis URL says. A refusal does not quote it, since it may hold a password."""
    try:
        options: dict[str, Any] = parse_url(url)  # type: ignore[no-untyped-call]
    except ValueError:
        options = {}
    secure = options.get("connection_class") is redis.SSLConnection
    allowed = _OPTIONS | _TLS_OPTIONS | {"ssl_check_hostname"} if secure else _OPTIONS
    if not options.keys() & {"host", "path"} or options.keys() - allowed:
        raise SettingsError(
            "MARKPH_REDIS_URL should look like redis://:password@host:6379/0, "
            "rediss://host:6380/0?ssl_ca_certs=FILE or unix:///path/to/socket. "
            "Percent-encode any punctuation in the password."
        )
    _check_tls_files(options)
    return options


def _encode(action: str, arguments: Arguments) -> str:
    given = {name: value for name, value in arguments.items() if value is not None}
    return json.dumps({"action": action, **given})


def _next_span(pieces: list[bytes]) -> dict[str, Any] | None:
    if pieces and len(pieces[-1]) < PIECE_BYTES:
        return None
    first = len(pieces) * PIECE_BYTES
    return {"first": str(first), "last": str(first + PIECE_BYTES - 1)}


def _reason(error: BaseException) -> str:
    """A fixed word for why the store was not reached. An error's own text may quote the URL."""
    cause = error.__cause__ or error.__context__
    if isinstance(error, redis.AuthenticationError):
        return "wrong_password"
    if isinstance(error, redis.exceptions.NoPermissionError):
        return "missing_rights"
    if isinstance(cause, ssl.SSLCertVerificationError):
        return "untrusted_certificate"
    if isinstance(cause, ssl.SSLError):
        return "tls_failed"
    return type(error).__name__


def _check_tls_files(options: Mapping[str, Any]) -> None:
    files = (options.get(name) for name in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"))
    if not all(os.access(file, os.R_OK) for file in files if file):
        raise SettingsError(
            "A certificate or key file that MARKPH_REDIS_URL names is missing or cannot be read. "
            "Check `ssl_ca_certs`, `ssl_certfile` and `ssl_keyfile`."
        )


@contextmanager
def translated(on_demotion: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Turn connection errors and temporary refusals into `StoreUnavailableError`."""
    try:
        yield
    except redis.OutOfMemoryError as error:
        raise StoreFullError from error
    except (*_DEMOTED, *_AWAY) as error:
        if isinstance(error, _DEMOTED):
            on_demotion()
        raise StoreUnavailableError(_reason(error)) from error
    except redis.ResponseError as error:
        if str(error).startswith("IMPORTING"):
            raise StoreUnavailableError("import_unfinished") from error
        if isinstance(error, redis.exceptions.ClusterError) or _CLUSTER.search(str(error)):
            raise StoreUnavailableError("cluster_mode") from error
        if str(error).startswith(_TRANSIENT):
            raise StoreUnavailableError(str(error).split()[0]) from error
        raise


class Connection:
    """For workers and other blocking code."""

    def __init__(self, url: str, patience: float = WORKER_PATIENCE) -> None:
        url_options(url)
        self.client = redis.Redis.from_url(
            url,
            protocol=2,
            socket_timeout=patience,
            socket_connect_timeout=PATIENCE,
            socket_read_size=2**18,
            retry=Retry(NoBackoff(), 0),
        )

    def run(self, script: ScriptName, action: str, *values: bytes, **arguments: object) -> Any:
        """Run one action of a script."""
        encoded = _encode(action, arguments)
        with translated(self.close):
            try:
                return self._evaluate(script, encoded, values)
            except _DEMOTED:
                self.close()  # the server's name may lead to its successor by now
                return self._evaluate(script, encoded, values)

    def _evaluate(self, script: ScriptName, encoded: str, values: tuple[bytes, ...]) -> Any:
        digest, source = _SCRIPTS[script]
        try:
            return self.client.evalsha(digest, 0, encoded, *values)
        except redis.exceptions.NoScriptError:
            return self.client.eval(source, 0, encoded, *values)

    def write(self, script: ScriptName, action: str, value: bytes, **arguments: object) -> Any:
        """Run an action that stores `value`, which is sent ahead in pieces if it is large."""
        if len(value) <= PIECE_BYTES:
            return self.run(script, action, value, **arguments)
        token = secrets.token_hex(12)
        try:
            for first in range(0, len(value), PIECE_BYTES):
                self.run(script, "stage", value[first : first + PIECE_BYTES], staged=token)
            return self.run(script, action, staged=token, staged_bytes=len(value), **arguments)
        finally:
            with suppress(StoreUnavailableError):
                self.run("remove", "unstage", staged=token)

    def read(self, action: str, **arguments: object) -> bytes | None:
        """A stored value, or None if it is not there or goes while it is being read."""
        pieces: list[bytes] = []
        while span := _next_span(pieces):
            if (piece := self.run("reads", action, **span, **arguments)) is None:
                return None
            pieces.append(piece)
        return b"".join(pieces)

    def shut_down(self) -> None:
        """Ask the server to stop, if it answers."""
        with suppress(redis.RedisError, OSError):
            self.client.shutdown()

    def close(self) -> None:
        """Drop the connections; they are made again on the next use."""
        self.client.connection_pool.disconnect()


class AsyncConnection:
    """For the API."""

    def __init__(self, url: str) -> None:
        url_options(url)
        pool = redis.asyncio.BlockingConnectionPool.from_url(
            url,
            protocol=2,
            max_connections=64,
            timeout=None,
            socket_timeout=None,
            socket_connect_timeout=PATIENCE,
            socket_read_size=2**18,
        )
        self.client = redis.asyncio.Redis.from_pool(pool)
        self.reconnections = 0

    async def run(
        self, script: ScriptName, action: str, *values: bytes, **arguments: object
    ) -> Any:
        """Run one action of a script."""
        encoded = _encode(action, arguments)
        with translated():
            async with asyncio.timeout(PATIENCE):
                try:
                    return await self._evaluate(script, encoded, values)
                except (redis.ConnectionError, *_DEMOTED):
                    # The pool may hold connections to a server since restarted or demoted.
                    self.reconnections += 1
                    await self.client.connection_pool.disconnect(inuse_connections=False)
                    return await self._evaluate(script, encoded, values)

    async def read(self, action: str, **arguments: object) -> bytes | None:
        """As `Connection.read`."""
        pieces: list[bytes] = []
        while span := _next_span(pieces):
            if (piece := await self.run("reads", action, **span, **arguments)) is None:
                return None
            pieces.append(piece)
        return b"".join(pieces)

    async def _evaluate(self, script: ScriptName, encoded: str, values: tuple[bytes, ...]) -> Any:
        digest, source = _SCRIPTS[script]
        try:
            return await self.client.evalsha(digest, 0, encoded, *values)
        except redis.exceptions.NoScriptError:
            return await self.client.eval(source, 0, encoded, *values)

    async def close(self) -> None:
        """Drop the connections."""
        await self.client.aclose()
