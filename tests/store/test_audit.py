"""The audit trail is written with each action, and outlasts the data."""

import time

import pytest

from markph.store.errors import QueueQuotaError


def test_each_change_has_its_event_and_a_refused_one_has_none(new_bench):
    bench = new_bench(retention_days=1e-9, max_queued_jobs=1)
    data = bench.dataset()
    screen, _ = bench.screen(2, tables=[data])
    with pytest.raises(QueueQuotaError):
        bench.submit()
    bench.cancel(screen)
    bench.delete_dataset(data)
    bench.tasks.expire()
    bench.assert_empty()
    assert [(event.action, event.job_id, event.dataset_ids) for event in bench.events()] == [
        ("upload", None, [data.id]),
        ("submit", screen, [data.id]),
        ("cancel", screen, []),
        ("delete", None, [data.id]),
        ("expire", screen, []),
    ]
    assert abs(bench.events()[0].time.timestamp() - time.time()) < 600
    assert bench.events("theirs") == []


def test_pages_of_events_leave_none_out(bench):
    for index in range(25):
        bench.run(bench.catalog.record("ours", "read_result", str(index)))
    found, before = [], None
    for _ in range(4):
        page = bench.run(bench.catalog.events("ours", 7, before))
        found, before = found + page.items, page.before
    assert ([int(event.job_id) for event in found], before) == ([*range(25)][::-1], None)


def test_a_read_that_keeps_coming_is_counted_and_does_not_fill_the_store(bench):
    for job in [*["one"] * 420, "other"]:
        bench.run(bench.catalog.record("ours", "read_result", job))
    *events, other = bench.events()
    assert (sum(1 + event.repeats for event in events), other.job_id) == (420, "other")
    assert 200 <= len(events) <= 400  # the hour may have turned


@pytest.mark.parametrize(("days", "left"), [(1, 2), (1e-9, 0)])
def test_events_go_after_their_own_retention(new_bench, days, left):
    bench = new_bench(retention_days=1e-9, audit_retention_days=days)
    bench.dataset()
    for _ in range(2):
        time.sleep(0.005)
        bench.run(bench.catalog.expire())
    assert len(bench.events()) == left
