"""Sharing a few processes among tenants."""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from itertools import count

SPARE_PLACES = 2
"""Places beyond the usual ones, only for tenants that hold none. A running task is never stopped
for another, so without these one tenant's slow tasks would delay everyone's quick ones."""


class Turns:
    """A free place goes to the tenant that holds fewest, and then to the one served longest ago.

    One tenant's tasks start in the order in which they came.
    """

    def __init__(self, places: int) -> None:
        self._places = places
        self._held = Counter[str]()
        self._queues: dict[str, deque[asyncio.Future[None]]] = {}
        self._last_turn: dict[str, int] = {}
        self._clock = count(1)

    @property
    def running(self) -> int:
        return self._held.total()

    @property
    def waiting(self) -> int:
        return sum(not turn.done() for queue in self._queues.values() for turn in queue)

    @asynccontextmanager
    async def place(self, tenant: str) -> AsyncIterator[None]:
        """Wait for the tenant's turn, and hold a place. Cancelling the wait gives up the turn."""
        turn: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._queues.setdefault(tenant, deque()).append(turn)
        self._grant()
        try:
            await turn
            yield
        finally:
            if not turn.cancelled():
                self._held[tenant] -= 1
                self._grant()

    def _grant(self) -> None:
        while self._queues:
            tenant = min(
                self._queues, key=lambda name: (self._held[name], self._last_turn.get(name, 0))
            )
            if self.running >= self._places + (0 if self._held[tenant] else SPARE_PLACES):
                return
            turn = self._queues[tenant].popleft()
            if not self._queues[tenant]:
                del self._queues[tenant]
            if not turn.cancelled():
                turn.set_result(None)
                self._held[tenant] += 1
                self._last_turn[tenant] = next(self._clock)
