"""Keeping a tree of processes tidy."""

import ctypes
import os
import signal
import sys
import threading
import time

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
"""Holds the process id of the `markph serve` that started this process."""

_PR_SET_PDEATHSIG = 1


def die_with_parent(parent: int) -> None:
    """End this process as soon as `parent` ends, however that comes about."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
    else:
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def die_with_supervisor() -> None:
    """Under `markph serve`, do not outlive it."""
    if parent := os.environ.pop(PARENT_VARIABLE, None):
        die_with_parent(int(parent))


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def resident_bytes(pid: int) -> int:
    """The memory a process holds; 0 once it has ended."""
    try:
        return psutil.Process(pid).memory_info().rss
    except psutil.Error:
        return 0


class StopSignals:
    """Counts requests to stop. The first asks for a drain, a second for haste."""

    def __init__(self) -> None:
        self.count = 0
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._receive)
        if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as it is under nohup
            signal.signal(signal.SIGHUP, self._receive)

    def _receive(self, _number: int, _frame: object) -> None:
        self.count += 1
