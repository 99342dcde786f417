"""Stopping processes, and ending them with their parent."""

import signal

from markph.bounded import (
    ONE_THREAD,
    PARENT_VARIABLE,
    die_with_parent,
    die_with_supervisor,
    resident_bytes,
)

__all__ = [
    "ONE_THREAD",
    "PARENT_VARIABLE",
    "StopSignals",
    "die_with_parent",
    "die_with_supervisor",
    "resident_bytes",
]


class StopSignals:
    """Counts requests to stop. The first lets running work finish; a second ends it at once."""

    def __init__(self) -> None:
        self.count = 0
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._receive)
        if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as it is under nohup
            signal.signal(signal.SIGHUP, self._receive)

    def _receive(self, _number: int, _frame: object) -> None:
        self.count += 1
