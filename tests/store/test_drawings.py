"""Reports and figures are cached in the room that a quota has to spare."""

import pytest

from markph.store.connection import PREFIX


@pytest.fixture
def bench(new_bench):
    return new_bench(max_stored_bytes=1_000_000)


def draw(bench, job, size=30_000):
    bench.contents.put_drawing("ours", job, "report", bytes(size))


def cached(bench, jobs, tenant="ours"):
    return [bool(bench.run(bench.catalog.drawing(tenant, job, "report"))) for job in jobs]


def test_the_oldest_drawings_make_way_and_all_go_with_their_jobs(bench):
    jobs = [bench.submit() for _ in range(5)]
    for job in jobs[:4]:
        draw(bench, job)
    draw(bench, jobs[4], 200_000)
    assert cached(bench, jobs) == [False, True, True, True, False]
    assert not any(cached(bench, jobs, "theirs"))
    for job in jobs:
        bench.delete(job)
    draw(bench, jobs[0])
    bench.assert_empty()


def test_drawings_keep_their_order_when_the_clock_has_not_moved_on(bench):
    jobs = [bench.submit() for _ in range(4)]
    draw(bench, jobs[0])
    bench.redis.zincrby(f"{PREFIX}drawn:tenant:ours", 3_600_000, jobs[0])
    for job in jobs[1:]:
        draw(bench, job)
    assert cached(bench, jobs) == [False, True, True, True]


def test_drawings_never_take_the_room_of_a_new_job(bench):
    job = bench.submit()
    draw(bench, job)
    bench.redis.hset(f"{PREFIX}tenant:ours", "bytes", 990_000)
    bench.submit()
    assert cached(bench, [job]) == [False]
    draw(bench, job)
    assert cached(bench, [job]) == [False]


def test_a_screens_report_goes_with_any_mark_that_it_shows(bench):
    screen, marks = bench.screen(2)
    for job in (screen, *marks):
        draw(bench, job)
    bench.delete(marks[0])
    assert cached(bench, [screen, *marks]) == [False, False, True]
