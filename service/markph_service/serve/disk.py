"""Room on the embedded store's disk. A server that cannot write its file ends at once."""

import os
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from markph_service.api.problems import unavailable

DIRECTORY_VARIABLE = "_MARKPH_STORE_DIRECTORY"
"""How `markph serve` tells the API where the embedded store is."""

_MARGIN_BYTES = 2**28
_RESERVE_BYTES = 2**25


@dataclass(frozen=True)
class Disk:
    """The disk that holds a store's `directory`."""

    directory: Path
    min_free_bytes: int | None

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.directory).free

    def store_bytes(self) -> int:
        """The size of the store's files, which is the most that rewriting them can need."""
        total = 0
        for file in self.directory.glob("appendonlydir/*"):
            with suppress(FileNotFoundError):  # a rewrite has just replaced it
                total += file.stat().st_size
        return total

    def room_bytes(self) -> int:
        """What may still be taken in, leaving room for a rewrite and for accepted jobs."""
        usage = shutil.disk_usage(self.directory)
        margin = self.min_free_bytes or min(_MARGIN_BYTES, usage.total // 10)
        # What comes in takes its room twice: in the file, and in the file's rewrite.
        return max(0, (usage.free - margin - self.store_bytes()) // 2)

    def check_room(self, size: int) -> None:
        if size >= self.room_bytes():
            detail = (
                "The store's disk is too full to take this. Delete datasets or jobs, or have room "
                "made on the disk."
            )
            raise unavailable("store_full", detail, seconds=10)

    def tend_reserve(self) -> None:
        """Hold some room in a file, and give it to the store if something else fills the disk."""
        usage, reserve = shutil.disk_usage(self.directory), self.directory / "reserve"
        size = min(_RESERVE_BYTES, usage.total // 20)
        if usage.free < size // 2:
            reserve.unlink(missing_ok=True)
        elif usage.free > 3 * size and not reserve.exists() and hasattr(os, "posix_fallocate"):
            with suppress(OSError):
                reserve.touch(mode=0o600)
                with reserve.open("wb") as file:
                    os.posix_fallocate(file.fileno(), 0, size)
