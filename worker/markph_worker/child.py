"""One Celery worker process, as its supervisor sees it."""

import logging
import os
import signal
import socket
import time
from typing import NoReturn

import psutil

from markph.runtime.logs import log, silence_native_output
from markph.runtime.processes import die_with_parent
from markph.runtime.settings import Settings
from markph_worker.app import consume, create_app
from markph_worker.runner import Runner
from markph_worker.slot import Slot

_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


class Child:
    """Forked from a supervisor that has loaded the libraries and used none."""

    def __init__(self, settings: Settings) -> None:
        self.slot = Slot()
        self.started = self._last_awake = time.monotonic()
        self.killed = False
        """Whether the supervisor ended it, which is then no crash."""
        supervisor = os.getpid()
        signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
        self.pid = os.fork()
        if self.pid == 0:
            _live(settings, self.slot, supervisor)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
        self.name = f"{socket.gethostname()}:{self.pid}"
        self._process = psutil.Process(self.pid)

    def ended(self) -> str | None:
        """How it ended, or None while it runs."""
        pid, status = os.waitpid(self.pid, os.WNOHANG)
        if pid == 0:
            return None
        code = os.waitstatus_to_exitcode(status)
        return f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit status {code}"

    def frozen_seconds(self) -> float:
        """How long it has been seen suspended."""
        now = time.monotonic()
        if self._process.status() != psutil.STATUS_STOPPED:
            self._last_awake = now
        return now - self._last_awake

    def ask_to_leave(self) -> None:
        os.kill(self.pid, signal.SIGTERM)

    def kill(self) -> None:
        self.killed = True
        os.kill(self.pid, signal.SIGKILL)


def _live(settings: Settings, slot: Slot, supervisor: int) -> NoReturn:
    try:
        die_with_parent(supervisor)
        silence_native_output()
        runner = Runner(settings, slot)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, runner.leave)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
        consume(create_app(settings, runner))
    except BaseException as error:
        log("crashed", logging.ERROR, error)
    finally:
        os._exit(1)
