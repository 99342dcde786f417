import asyncio

import pytest
from celery import Celery

from markph.runtime.settings import Settings
from markph.store.catalog import Catalog
from markph.store.connection import PREFIX
from markph.store.contents import Contents, PackedTable
from markph.store.outbox import QUEUE, broker_configuration
from markph.store.records import Draft, TableRef, new_id
from markph.store.tasks import Lease, Tasks
from markph.tables import as_table
from testbed.processes import Store

TENANT = "ours"


class Bench:
    """A real store with no API and no worker: the test plays both, one step at a time."""

    def __init__(self, store, runner, **settings):
        self.redis = store.client()
        self.redis.flushall()
        self.settings = Settings(redis_url=store.url, **settings)
        self.catalog = Catalog(self.settings)
        self.tasks, self.contents = Tasks(self.settings), Contents(self.settings)
        self.run = runner.run
        celery = Celery(set_as_current=False)
        celery.conf.update(broker_configuration(store.url))
        self.broker = celery.connection_for_read()
        self.handed_on = []

    def close(self):
        self.broker.release()
        self.tasks.close()
        self.run(self.catalog.close())

    def workers(self, count):
        self.tasks.heartbeat([f"host:{pid}" for pid in range(count)], [], [])

    def dataset(self, value=1, name=None):
        packed = PackedTable.of(as_table({"x": [value], "y": [0]}))
        record = self.contents.put_table(TENANT, name or new_id("ds"), packed)
        return TableRef(record.id, packed.fingerprint)

    def draft(self, kind="analysis", **fields):
        fields.setdefault("fit_key", new_id("fit") if kind == "analysis" else None)
        return Draft(id=new_id("job"), kind=kind, request="{}", checked=True, **fields)

    def submit(self, kind="analysis", tenant=TENANT, **fields):
        return self.run(self.catalog.submit(tenant, self.draft(kind, **fields), "request")).id

    def screen(self, marks, **fields):
        children = [self.draft(**fields) for _ in range(marks)]
        return self.submit("screen", children=children, **fields), [child.id for child in children]

    def job(self, job_id):
        return self.run(self.catalog.job(TENANT, job_id))

    def events(self, tenant=TENANT):
        """The audit trail, oldest first."""
        return self.run(self.catalog.events(tenant, 1000)).items[::-1]

    def cancel(self, job_id):
        return self.run(self.catalog.cancel_job(TENANT, job_id))

    def delete(self, job_id):
        self.run(self.catalog.delete_job(TENANT, job_id))

    def delete_dataset(self, ref):
        self.run(self.catalog.delete_dataset(TENANT, ref.id))

    def pop(self):
        """The next message, as Celery would take it, in the form of a new lease."""
        message = self.broker.default_channel.basic_get(QUEUE, no_ack=True)
        if message is None:
            return None
        job_id, *index = message.decode()[0]
        return Lease.new(job_id, message.headers["task"].removeprefix("markph."), *index)

    def take(self):
        self.tasks.dispatch()  # as a worker's next heartbeat would
        while lease := self.handed_on.pop() if self.handed_on else self.pop():
            if self.tasks.claim(lease, "working"):
                return lease
        return None

    def finish(self, lease, result=b"{}"):
        step = lease.task.split(":")[1]
        if step == "fit":
            return self.save_fit(lease, b"fit")
        if step == "simulate":
            return self.tasks.save_chunk(lease, b"chunk")
        return self.tasks.save_result(lease, result, [])

    def save_fit(self, lease, fit):
        saved = self.tasks.save_fit(lease, fit)
        self.handed_on += [lease.following()] if saved else []
        return saved

    def drain(self):
        """Run everything, and return the tasks in the order they ran."""
        order = []
        while lease := self.take():
            assert self.finish(lease)
            order.append(lease.task)
        return order

    def expire_leases(self):
        """As if time had passed for all that is held, or sent and not claimed."""
        for name in (f"{PREFIX}leases", f"{PREFIX}sent"):
            for task in self.redis.zrange(name, 0, -1):
                self.redis.zadd(name, {task: 0})

    def assert_empty(self):
        """Only counters and the audit trail are left, and nothing is charged to the tenant."""
        assert self.take() is None
        left = {key.decode().removeprefix(PREFIX) for key in self.redis.scan_iter()}
        assert left <= {"stats", "workers", "audited", f"tenant:{TENANT}", f"tenant:{TENANT}:audit"}
        usage = self.redis.hmget(f"{PREFIX}tenant:{TENANT}", "bytes", "unfinished")
        assert [int(amount or 0) for amount in usage] == [0, 0]


@pytest.fixture(scope="module")
def new_bench(tmp_path_factory):
    with Store(tmp_path_factory.mktemp("store")) as store, asyncio.Runner() as runner:
        benches = []

        def make(**settings):
            while benches:
                benches.pop().close()
            benches.append(Bench(store, runner, **settings))
            return benches[0]

        yield make
        benches.pop().close()


@pytest.fixture
def bench(new_bench):
    return new_bench()
