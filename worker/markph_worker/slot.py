"""What a worker process is doing, where its supervisor can read it even after a crash."""

import mmap
import struct

from markph.store.tasks import Lease

_LAYOUT = struct.Struct("d128p32p")


class Slot:
    """A few bytes of memory shared across a fork."""

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, _LAYOUT.size)

    def hold(self, lease: Lease, deadline: float) -> None:
        """`deadline` is when the job runs out of time, by `time.monotonic`."""
        self._memory[:] = _LAYOUT.pack(deadline, lease.task.encode(), lease.token.encode())

    def clear(self) -> None:
        self._memory[:] = bytes(_LAYOUT.size)

    def read(self) -> tuple[Lease, float] | None:
        """The lease and its deadline, or None when idle."""
        content = self._memory[:]
        while content != (again := self._memory[:]):  # caught in the middle of a write
            content = again
        deadline, task, token = _LAYOUT.unpack(content)
        return (Lease(task.decode(), token.decode()), deadline) if token else None
