"""How tenants share the places of the API's process pool."""

import asyncio

from markph_service.processes.turns import SPARE_PLACES, Turns


class Queue:
    def __init__(self, places):
        self.turns, self.started, self.tasks = Turns(places), [], {}

    async def add(self, *names):
        """A task's tenant is the first letter of its name."""
        for name in names:
            self.tasks[name] = asyncio.create_task(self._hold(name))
        await asyncio.sleep(0.001)

    async def end(self, *names):
        for name in names:
            self.tasks[name].cancel()
        for _ in range(3):
            await asyncio.sleep(0)

    async def _hold(self, name):
        async with self.turns.place(name[0]):
            self.started.append(name)
            await asyncio.Event().wait()


def test_a_tenant_with_nothing_running_does_not_wait_for_anothers_tasks():
    async def story():
        queue = Queue(2)
        await queue.add("a1", "a2", "a3", "a4", "b1", "b2", "c1", "d1")
        assert queue.started == ["a1", "a2", "b1", "c1"]
        assert (queue.turns.running, queue.turns.waiting) == (2 + SPARE_PLACES, 4)
        await queue.end("c1")
        await queue.end("d1")
        await queue.end("a1", "b1")
        assert queue.started[4:] == ["d1", "b2"]

    asyncio.run(story())


def test_a_wait_that_is_given_up_leaves_no_place_taken():
    async def story():
        queue = Queue(1)
        await queue.add("a1", "a2", "a3")
        await queue.end("a1", "a2")
        assert queue.started == ["a1", "a3"]
        await queue.end("a3")
        assert (queue.turns.running, queue.turns.waiting) == (0, 0)

    asyncio.run(story())
