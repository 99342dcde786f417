"""`markph serve`: the store, the worker and the API as children of one process."""

import logging
import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from markph.runtime.logs import log
from markph.runtime.processes import PARENT_VARIABLE, StopSignals
from markph.runtime.settings import Settings
from markph_service.serve.disk import DIRECTORY_VARIABLE
from markph_service.serve.embedded import EmbeddedStore
from markph_service.serve.listener import DESCRIPTOR_VARIABLE

WORKER_COMMAND = [sys.executable, "-P", "-m", "markph_worker"]
API_COMMAND = [sys.executable, "-P", "-m", "markph_service", "api"]


class Role:
    """A process that is started again whenever it ends, more slowly if it keeps failing."""

    def __init__(self, name: str, start: Callable[[], subprocess.Popen[Any]]) -> None:
        self._name = name
        self._start = start
        self._process: subprocess.Popen[Any] | None = None
        self._started = self._not_before = self._delay = 0.0

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def keep_running(self) -> None:
        now = time.monotonic()
        if self._process is not None and not self.running:
            status = self._process.returncode
            log("process_ended", logging.WARNING, process=self._name, status=status)
            failed_to_start = status > 0 and now - self._started < 10
            self._delay = min(5.0, 2 * self._delay + 0.25) if failed_to_start else 0.0
            self._process, self._not_before = None, now + self._delay
        if self._process is None and now >= self._not_before:
            self._process, self._started = self._start(), now

    def terminate(self) -> None:
        if self._process is not None:
            self._process.terminate()

    def kill(self, after: float = 0) -> None:
        """End it, unless it ends by itself within `after` seconds."""
        if self._process is not None:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(after)
            self._process.kill()
            self._process.wait()


def serve(settings: Settings, listener: socket.socket, store: EmbeddedStore | None) -> None:
    """Run until asked to stop. The store stops last, so that draining jobs can be saved."""
    stop = StopSignals()
    environment = {**os.environ, PARENT_VARIABLE: str(os.getpid())}
    servers = []
    if store is not None:
        environment["MARKPH_REDIS_URL"] = store.url
        environment[DIRECTORY_VARIABLE] = str(store.directory)
        servers.append(Role("store", store.start))
    descriptor = listener.fileno()
    api_environment = environment | {DESCRIPTOR_VARIABLE: str(descriptor)}
    # In a session of its own, a child gets Ctrl-C only through us, and so in the right order.
    start = partial(subprocess.Popen, stdin=subprocess.DEVNULL, start_new_session=True)
    clients = [
        Role("api", partial(start, API_COMMAND, env=api_environment, pass_fds=[descriptor])),
        Role("worker", partial(start, WORKER_COMMAND, env=environment)),
    ]
    try:
        while not stop.count:
            for role in (*servers, *clients):
                role.keep_running()
            if store is not None:
                store.tend()
            time.sleep(0.05)
        log("stopping")
    finally:
        listener.close()
        _drain(clients, settings.drain_seconds + 5, stop, keep=servers)
        if store is not None:
            store.shut_down()
            servers[0].kill(after=10)


def _drain(roles: list[Role], seconds: float, stop: StopSignals, keep: list[Role]) -> None:
    deadline, asked = time.monotonic() + seconds, -1
    while any(role.running for role in roles) and time.monotonic() < deadline:
        if asked != stop.count:  # a second signal is passed on, and ends the drain
            asked = stop.count
            for role in roles:
                role.terminate()
        for role in keep:
            role.keep_running()
        time.sleep(0.02)
    for role in roles:
        role.kill()
