"""The API keys in force, which follow their files without a restart."""

import hashlib
import logging
import time
from pathlib import Path

from markph.runtime.keys import Caller
from markph.runtime.logs import log
from markph.runtime.settings import Settings, SettingsError


class Keyring:
    """A file that cannot be read or parsed changes nothing. An emptied one revokes its keys."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._files = settings.key_files()
        self._versions = self._file_versions()
        self._callers = _by_digest(settings.callers_by_key())
        self._fault: str | None = None
        self.required = bool(self._callers)
        """Fixed at the start, so that no change to a file can open the service to everyone."""

    def caller(self, key: str) -> Caller | None:
        if self._files and (versions := self._file_versions()) != self._versions:
            self._versions = versions
            self._reload()
        return self._callers.get(_digest(key))

    def _file_versions(self) -> list[object]:
        """This changes each second too, since a file's times are too coarse to show every write."""
        return [int(time.monotonic()), *map(_version, self._files)]

    def _reload(self) -> None:
        try:
            callers = _by_digest(self._settings.callers_by_key(may_be_empty=True))
        except SettingsError as error:
            if str(error) != self._fault:
                log("keys_not_reloaded", logging.ERROR, detail=str(error))
            self._fault = str(error)
            return
        if callers != self._callers or self._fault:
            log("keys_reloaded", keys=len(callers))
        self._callers, self._fault = callers, None


def _version(file: Path) -> object:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def _by_digest(callers: dict[str, Caller]) -> dict[bytes, Caller]:
    return {_digest(key): caller for key, caller in callers.items()}


def _digest(key: str) -> bytes:
    """Keys are looked up by hash, so that the time taken says nothing of how near a guess is."""
    return hashlib.sha256(key.encode()).digest()
