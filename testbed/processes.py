"""Starting, watching and ending markph's processes and Redis servers."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import httpx
import psutil
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from markph_service.serve.embedded import server_binary

ValueT = TypeVar("ValueT")

MARKPH = [sys.executable, "-m", "markph_service"]
CELERY = [sys.executable, "-m", "celery", "-A", "markph_worker"]
VALKEY = server_binary()


def until(check: Callable[[], ValueT | None], seconds: float = 60, every: float = 0.03) -> ValueT:
    """The first true value of `check`; a server that is not there yet counts as false.

    A slow check is followed by a longer pause, so that waiting takes at most a tenth of a core.
    """
    deadline = time.monotonic() + seconds
    while True:
        started = time.thread_time()
        with suppress(httpx.TransportError, redis.ConnectionError):
            if value := check():
                return value
        if time.monotonic() > deadline:
            raise TimeoutError(f"{check} did not come true in {seconds} s")
        time.sleep(max(every, min(0.25, 9 * (time.thread_time() - started))))


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port: int = listener.getsockname()[1]
        return port


def environment(**settings: object) -> dict[str, str]:
    """This environment with no markph setting but these, given in lower case."""
    clean = {name: value for name, value in os.environ.items() if not name.startswith("MARKPH_")}
    return clean | {f"MARKPH_{name.upper()}": str(value) for name, value in settings.items()}


def alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def kill(*processes: psutil.Process) -> None:
    """`kill -9`."""
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


class Program:
    """A command that can be started again and again, with all its output in one file."""

    def __init__(
        self, command: Sequence[str], log: Path, env: Mapping[str, str] | None = None
    ) -> None:
        self.command, self.log, self.env = list(command), log, dict(env or environment())
        self._popen: subprocess.Popen[bytes] | None = None

    def start(self) -> Self:
        with self.log.open("ab") as log:
            self._popen = subprocess.Popen(self.command, stdout=log, stderr=log, env=self.env)
        self.process = psutil.Process(self._popen.pid)
        return self

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_error: object) -> None:
        self.kill_all()

    def wait(self, seconds: float = 60) -> int:
        assert self._popen is not None
        return self._popen.wait(seconds)

    def stop(self, number: int = signal.SIGTERM) -> int:
        """Its exit status."""
        self.process.send_signal(number)
        return self.wait()

    def family(self) -> list[psutil.Process]:
        """It and all its descendants."""
        try:
            return [self.process, *self.process.children(recursive=True)]
        except psutil.NoSuchProcess:
            return []

    def kill_all(self) -> None:
        family = self.family()
        kill(*family)
        self.wait()
        until(lambda: not any(map(alive, family)))

    def running(self, words: str) -> list[psutil.Process]:
        """Those of the family with `words` in their command line, parents first."""
        found = []
        for process in self.family():
            with suppress(psutil.Error):
                if alive(process) and words in " ".join(process.cmdline()):
                    found.append(process)
        return found

    def worker_children(self) -> list[psutil.Process]:
        return self.running(" markph_worker")[1:]

    def events(self, name: str) -> list[dict[str, Any]]:
        """What it has logged as this event."""
        lines = self.log.read_text().split("\n")[:-1]
        return [json.loads(line) for line in lines if f'"event": "{name}"' in line]


class Service(Program):
    """`markph serve` or `markph api`, keeping its port across restarts."""

    def __init__(self, directory: Path, role: str = "serve", **settings: object) -> None:
        self.data_dir = Path(str(settings.pop("data_dir", directory / "data")))
        env = environment(**{"port": 0, "workers": 2, "data_dir": self.data_dir, **settings})
        super().__init__([*MARKPH, role], directory / f"{role}.log", env)
        self.url = ""

    def __enter__(self) -> Self:
        self.start()
        try:
            return self.ready("/readyz" if self.command[-1] == "serve" else "/healthz")
        except BaseException:
            self.kill_all()
            raise

    def ready(self, path: str = "/readyz") -> Self:
        def answers() -> bool:
            if not alive(self.process):
                raise RuntimeError(f"markph ended:\n{self.log.read_text()}")
            if not self.url and (listening := self.events("listening")):
                self.env["MARKPH_PORT"] = listening[-1]["url"].rpartition(":")[2]
                self.url = f"http://127.0.0.1:{self.env['MARKPH_PORT']}"
                self._probe = self.client()
            return bool(self.url) and self._probe.get(path).status_code == 200

        until(answers, every=0.1)
        return self

    def client(self, key: str | None = None) -> httpx.Client:
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        # With no TLS to verify, not loading the system's certificates saves a tenth of a second.
        return httpx.Client(
            base_url=self.url, headers=headers, timeout=120, trust_env=False, verify=False
        )

    def store(self) -> redis.Redis:
        """A connection to the embedded server."""
        directory = self.data_dir / "store"
        if (directory / "shortcut").exists():  # the path is too long for a socket
            directory = Path((directory / "shortcut").read_text())
        path = str(directory / "store.sock")
        return redis.Redis(unix_socket_path=path, retry=Retry(NoBackoff(), 0))


class Worker(Program):
    """`markph worker`, or with `stock` Celery's own command."""

    def __init__(self, log: Path, stock: bool = False, **settings: object) -> None:
        settings = {"workers": 1, **settings}
        command = [*MARKPH, "worker"]
        if stock:
            command = [*CELERY, "worker", "--concurrency", str(settings.pop("workers"))]
        super().__init__(command, log, environment(**settings))


class Store(Program):
    """A durable Redis or Valkey server on a loopback port."""

    def __init__(self, directory: Path, binary: str = VALKEY, options: Sequence[str] = ()) -> None:
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        command = [binary, "--bind", "127.0.0.1", "--port", str(self.port), "--dir", str(directory)]
        command += ["--appendonly", "yes", "--appendfsync", "always", "--save", "", *options]
        super().__init__(command, directory / "store.log")

    def start(self) -> Self:
        super().start()
        ready = re.compile(rf"^{self.process.pid}:.*[Rr]eady to accept", re.MULTILINE)
        until(lambda: ready.search(self.log.read_text()))
        return self

    def client(self) -> redis.Redis:
        return redis.Redis.from_url(self.url)
