"""Running work in a child process, with limits on its memory and time.

The file readers and the API's process pool both run this way. The parent enforces the limits, so
they apply even while the child is stuck in compiled code, and the parent knows which limit was
exceeded.
"""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import psutil

ONE_THREAD = dict.fromkeys(
    [
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "POLARS_MAX_THREADS",
    ],
    "1",
)
"""Set before numpy and polars load: work is spread over processes, and forking needs no threads."""

PARENT_VARIABLE = "_MARKPH_PARENT"
"""Holds the id of the process that this one must not outlive."""

_PR_SET_PDEATHSIG = 1
_WATCH_SECONDS = 0.01


@dataclass(frozen=True)
class Bounds:
    """The limits on one call. `cpu_seconds` counts from the child's start."""

    memory_bytes: int
    seconds: float
    cpu_seconds: float | None = None


class OverMemoryError(Exception):
    """The child exceeded its memory limit, and was killed."""


class OverTimeError(Exception):
    """The child exceeded a time limit, and was killed."""


class ChildLostError(Exception):
    """The child ended without answering."""


def spawn(
    module: str, environment: Mapping[str, str], **options: Any
) -> tuple[subprocess.Popen[bytes], socket.socket]:
    """Run a module with a socket to this process as its standard input."""
    ours, theirs = socket.socketpair()
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=theirs.fileno(),
            env={**environment, **ONE_THREAD, PARENT_VARIABLE: str(os.getpid())},
            **options,
        )
    return process, ours


class Child:
    """A process that runs `serve`. It ends when this object is dropped."""

    def __init__(self, channel: socket.socket) -> None:
        self._connection = Connection(channel.detach())
        self._abandoned = False
        self.pid = 0

    def abandon(self) -> None:
        """From another thread: have the call in progress kill the child and raise."""
        self._abandoned = True

    def call(self, order: bytes, body: bytes | bytearray, bounds: Bounds) -> bytes:
        try:
            self.pid = self.pid or int(self._connection.recv_bytes())
            self._connection.send_bytes(order)
            self._connection.send_bytes(body)
            process, deadline = psutil.Process(self.pid), time.monotonic() + bounds.seconds
            while not self._connection.poll(_WATCH_SECONDS):
                breach = ChildLostError() if self._abandoned else _breach(process, bounds, deadline)
                if breach:
                    process.kill()
                    raise breach
            return self._connection.recv_bytes()
        except (EOFError, OSError, psutil.NoSuchProcess):
            raise ChildLostError from None


def _breach(process: psutil.Process, bounds: Bounds, deadline: float) -> Exception | None:
    if process.memory_info().rss > bounds.memory_bytes:
        return OverMemoryError()
    spent = bounds.cpu_seconds is not None and sum(process.cpu_times()[:2]) > bounds.cpu_seconds
    return OverTimeError() if spent or time.monotonic() > deadline else None


def serve(descriptor: int, answer: Callable[[bytes, bytes], bytes]) -> None:
    """The child's side: answer each request until the parent closes the connection."""
    parent = Connection(descriptor)
    with suppress(EOFError, OSError):
        parent.send_bytes(str(os.getpid()).encode())
        while True:
            parent.send_bytes(answer(parent.recv_bytes(), parent.recv_bytes()))


def resident_bytes(pid: int) -> int:
    """The memory a process holds; 0 once it has ended."""
    try:
        return psutil.Process(pid).memory_info().rss
    except psutil.Error:
        return 0


def die_with_parent(parent: int) -> None:
    """End this process as soon as `parent` ends, however that comes about."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
    else:
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def die_with_supervisor() -> None:
    """If one of markph's processes started this one, do not outlive it."""
    if parent := os.environ.pop(PARENT_VARIABLE, None):
        die_with_parent(int(parent))


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
