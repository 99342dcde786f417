"""JSON logs that cannot quote trial data or secrets.

An exception's message, a warning's text and the arguments of a library's log call can all hold a
cell of a table or a URL with a password. None of them is written: only where they came from.
"""

import json
import logging
import os
import sys
import threading
import traceback
import warnings
from datetime import UTC, datetime
from logging.handlers import WatchedFileHandler
from typing import Any

_logger = logging.getLogger("markph")
_audit_logger = logging.getLogger("markph.audit")


def log(
    event: str, level: int = logging.INFO, error: BaseException | None = None, **fields: object
) -> None:
    """Write one event. `fields` are ids, counts and fixed words, never text from a user."""
    _logger.log(level, event, exc_info=error, extra={"fields": fields})


def audit(action: str, **fields: object) -> None:
    """Write one event of the audit log, whatever the log's level."""
    _audit_logger.info("audit", extra={"fields": {"action": action, **fields}})


class JsonFormatter(logging.Formatter):
    """One JSON object a line."""

    def __init__(self, role: str) -> None:
        super().__init__()
        self._role = role

    def format(self, record: logging.LogRecord) -> str:
        entry: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "role": self._role,
            "pid": record.process,
        }
        if record.name in (_logger.name, _audit_logger.name):
            fields: dict[str, object] = getattr(record, "fields", {})
            entry["event"] = record.msg
            entry.update((name, value) for name, value in fields.items() if value is not None)
        else:
            entry.update(event="library", source=f"{record.name}:{record.funcName}:{record.lineno}")
        if record.exc_info and record.exc_info[1] is not None:
            entry["error"] = type(record.exc_info[1]).__name__
            entry["traceback"] = [
                f"{frame.f_globals.get('__name__')}:{frame.f_code.co_name}:{line}"
                for frame, line in traceback.walk_tb(record.exc_info[1].__traceback__)
            ]
        return json.dumps(entry)


def configure_logs(role: str, level: str, file: str | None = None) -> None:
    """Send every log record, warning and uncaught exception to the file or standard error."""
    handler = WatchedFileHandler(file) if file else logging.StreamHandler(os.fdopen(os.dup(2), "w"))
    handler.setFormatter(JsonFormatter(role))
    logging.basicConfig(handlers=[handler], level=logging.ERROR, force=True)
    logging.raiseExceptions = False
    _logger.setLevel(level.upper())
    _audit_logger.setLevel(logging.INFO)
    warnings.showwarning = _show_warning
    sys.excepthook = lambda _kind, error, _traceback: log("crashed", logging.ERROR, error)
    threading.excepthook = lambda failure: log("crashed", logging.ERROR, failure.exc_value)


def silence_native_output() -> None:
    """Discard what compiled code prints: a panic in a file reader may quote the file."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    os.dup2(nowhere, 2)
    os.close(nowhere)


def _show_warning(
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    file: object = None,
    line: str | None = None,
) -> None:
    log("warning", logging.WARNING, category=category.__name__, source=f"{filename}:{lineno}")
