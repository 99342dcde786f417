"""A job's children are made, cancelled and deleted in slices, which anyone can finish."""

import pytest

from markph.store import catalog
from markph.store.connection import PREFIX
from markph.store.errors import (
    NotFoundError,
    PartOfKeptJobError,
    StorageQuotaError,
    StoreUnavailableError,
)


@pytest.fixture
def interrupted(monkeypatch):
    """Each request ends after its first script, as it does when its process is killed."""
    monkeypatch.setattr(catalog, "_SLICING_SECONDS", 0)


def finish_slices(bench):
    while bench.redis.exists(f"{PREFIX}deferred"):
        bench.tasks.expire()


def listed(bench, **filters):
    return bench.run(bench.catalog.jobs("ours", limit=1000, **filters)).items


def commands_of(bench, action):
    def total():
        return bench.redis.info("stats")["total_commands_processed"]

    before = total()
    action()
    return total() - before


def test_no_script_does_more_for_a_larger_screen(bench, interrupted):
    def costs(marks):
        made = []
        making = commands_of(bench, lambda: made.extend(bench.screen(marks))) - marks  # staging
        finish_slices(bench)
        steps = [
            lambda: bench.run(bench.catalog.keep_job("ours", made[0], True)),
            lambda: bench.cancel(made[0]),
            lambda: bench.delete(made[0]),
        ]
        found = [making, *(commands_of(bench, step) for step in steps)]
        finish_slices(bench)
        return found

    for small, large in zip(costs(250), costs(1000), strict=True):
        assert large < 1.2 * small
    bench.assert_empty()


def test_a_request_replies_when_all_its_slices_are_done(bench):
    screen, marks = bench.screen(350)
    assert [job.id for job in listed(bench, parent_id=screen)] == marks[::-1]
    bench.cancel(screen)
    assert {job.status for job in listed(bench)} == {"cancelled"}
    bench.delete(screen)
    bench.assert_empty()


def test_a_worker_finishes_a_screen_that_was_half_made(bench, interrupted):
    screen, marks = bench.screen(120, fit_key="same")
    assert bench.take() is None
    bench.cancel(marks[3])
    finish_slices(bench)
    assert bench.drain()[-1] == f"{screen}:finish_screen"
    assert len(listed(bench, parent_id=screen, status="succeeded")) == 119


def test_a_half_made_screen_can_be_deleted(bench, interrupted):
    screen, _ = bench.screen(300)
    bench.delete(screen)
    finish_slices(bench)
    bench.assert_empty()


def test_a_deleted_screens_marks_are_out_of_sight_before_they_are_removed(bench, interrupted):
    draft = bench.draft("screen", children=[bench.draft() for _ in range(300)])
    bench.run(bench.catalog.submit("ours", draft, "request"))
    finish_slices(bench)
    bench.delete(draft.id)
    last = draft.children[-1].id
    assert bench.redis.exists(f"{PREFIX}job:{last}")
    assert listed(bench) == []
    with pytest.raises(NotFoundError):
        bench.job(last)
    with pytest.raises(StoreUnavailableError):  # the id comes again with an idempotency key
        bench.run(bench.catalog.submit("ours", draft, "request"))
    finish_slices(bench)
    bench.assert_empty()


def test_a_mark_saves_nothing_between_its_datasets_deletion_and_its_slice(bench, interrupted):
    data = bench.dataset()
    bench.submit(tables=[data], result_key="known")
    bench.drain()
    marks = [bench.draft(tables=[data], result_key="known") for _ in range(250)]
    bench.submit("screen", tables=[data], children=[*marks, bench.draft(tables=[data])])
    finish_slices(bench)
    lease = bench.take()
    bench.delete_dataset(data)
    assert bench.job(lease.job_id).status == "running"
    assert not bench.finish(lease)
    finish_slices(bench)
    assert bench.job(lease.job_id).status == "cancelled"
    for job in listed(bench, top_level=True):
        bench.delete(job.id)
    finish_slices(bench)
    bench.assert_empty()


def test_a_screen_of_known_marks_is_cached_however_many_slices_it_takes(bench):
    bench.submit(result_key="known")
    bench.drain()
    screen, _ = bench.screen(250, result_key=None)
    assert not bench.job(screen).cached
    marks = [bench.draft(result_key="known") for _ in range(250)]
    assert bench.job(bench.submit("screen", children=marks)).cached


def test_the_quota_counts_children_that_are_not_yet_made(new_bench, interrupted):
    bench = new_bench(max_stored_bytes=500_000)
    bench.screen(300)
    with pytest.raises(StorageQuotaError):
        bench.screen(300)
    assert not bench.redis.keys(f"{PREFIX}stag*")


@pytest.mark.parametrize("ending", ["drain", "cancel", "delete"])
def test_children_may_have_children(bench, ending):
    data = bench.dataset()

    def analyses(count):
        return [bench.draft(tables=[data]) for _ in range(count)]

    inner = [bench.draft("screen", children=analyses(count)) for count in (110, 0, 2)]
    outer = bench.submit("screen", children=[*inner, *analyses(1)])
    bench.finish(bench.take())
    bench.finish(bench.take())
    assert len(listed(bench)) == 117
    if ending == "drain":
        assert bench.drain()[-1] == f"{outer}:finish_screen"
        assert {job.status for job in listed(bench)} == {"succeeded"}
    elif ending == "cancel":
        bench.cancel(outer)
        assert not [job for job in listed(bench) if job.unfinished]
    bench.delete(outer)
    bench.delete_dataset(data)
    bench.assert_empty()


def test_a_mark_of_a_kept_screen_cannot_be_deleted_alone(bench):
    screen, marks = bench.screen(2)
    bench.run(bench.catalog.keep_job("ours", screen, True))
    with pytest.raises(PartOfKeptJobError, match=screen):
        bench.delete(marks[0])
    bench.run(bench.catalog.keep_job("ours", screen, False))
    bench.delete(marks[0])
    assert [job.id for job in listed(bench, parent_id=screen)] == marks[1:]
