"""One tenant's heaviest requests, and what a crash leaves. benchmarks/tenants.py times them."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from testbed.calls import WAIT, analysis, run, submit, upload
from testbed.heavy_requests import screen_of_noise, unanswered_reports, wide_table
from testbed.processes import MARKPH, Service, alive, environment, until


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    keys = {"api_keys": "busy:busy-key,quiet:quiet-key", "read_only_api_keys": "busy:reading-key"}
    with Service(tmp_path_factory.mktemp("sharing"), workers=1, **keys) as service:
        yield service


@pytest.fixture
def busy(shared):
    return shared.client("busy-key")


def pool_metric(http, name):
    families = text_string_to_metric_families(http.get("/metrics").text)
    return sum(s.value for f in families for s in f.samples if s.name == f"markph_pool_{name}")


def test_abandoned_reports_hold_up_nobody_and_are_stopped(shared, busy):
    quiet = shared.client("quiet-key")
    small = run(quiet, "/v1/analyses", analysis(upload(quiet)))
    screen = run(busy, "/v1/screens", screen_of_noise(busy, 10))
    with unanswered_reports(shared.client("reading-key"), screen, 12):
        until(lambda: pool_metric(quiet, "queue_depth") == 10)
        assert quiet.get(small["links"]["csv"]).status_code == 200
        assert pool_metric(quiet, "queue_depth") >= 8
        drawing = until(
            lambda: [
                process
                for process in shared.running("markph_service.processes")[1:]
                if process.status() == psutil.STATUS_RUNNING
            ]
        )
    until(lambda: not any(map(alive, drawing)))
    until(lambda: not pool_metric(quiet, "queue_depth") + pool_metric(quiet, "running_tasks"))
    assert pool_metric(quiet, "abandoned_tasks_total") >= 10


def test_what_was_drawn_is_served_from_the_store_until_its_job_is_deleted(shared, busy):
    job = run(busy, "/v1/analyses", analysis(upload(busy)))
    figure, pattern = job["links"]["figures"]["ve"], f"*:drawn:job:{job['id']}:*"
    first = busy.get(figure).content
    (key,) = shared.store().keys(pattern)
    assert shared.store().get(key) == first
    shared.store().set(key, b"cached")
    assert busy.get(figure).content == b"cached"
    assert "Distance" in busy.get(figure, params={"xlabel": "Distance"}).text
    busy.delete(job["links"]["self"])
    assert not shared.store().keys(pattern)


def test_listing_wide_datasets_costs_the_apis_own_process_little(shared, busy):
    """The process that answers polls is compared with the pool, which parses the columns."""
    ids = [upload(busy, wide_table(10_000)) for _ in range(2)]

    def spent():
        api, pool = shared.running("markph_service api"), shared.running("markph_service.processes")
        return [sum(sum(each.cpu_times()[:2]) for each in group) for group in (api, pool)]

    before = spent()
    for _ in range(5):
        assert len(busy.get("/v1/datasets?limit=2").json()["items"][0]["columns"]) == 10_000
    api, pool = (now - then for now, then in zip(spent(), before, strict=True))
    assert api < pool / 2
    for dataset_id in ids:
        busy.delete(f"/v1/datasets/{dataset_id}")


def test_a_screen_whose_deletion_a_crash_cut_short_is_deleted_whole(shared, busy):
    screen = submit(busy, "/v1/screens", screen_of_noise(busy, 2_000))
    children = f"markph:v1:job:{screen['id']}:children"
    store = shared.store()
    marks = store.zrange(children, 0, -1)
    assert len(marks) == 2_000
    with ThreadPoolExecutor(1) as threads:
        threads.submit(busy.delete, screen["links"]["self"])
        while (left := store.zcard(children)) == 2_000:
            pass
        shared.kill_all()
    assert left > 0
    shared.start().ready()
    assert busy.get(screen["links"]["self"]).status_code == 404
    until(lambda: not store.exists(*(b"markph:v1:job:" + mark for mark in marks), children))


def test_a_job_accepted_just_before_a_crash_is_in_the_audit_trail(shared, busy):
    request = analysis(upload(busy), draws=1_000_000)
    with ThreadPoolExecutor(1) as threads:
        threads.submit(shared.client("busy-key").post, "/v1/analyses", json=request, headers=WAIT)
        (job,) = until(lambda: busy.get("/v1/jobs?status=running").json()["items"])
        shared.kill_all()
    assert job["id"] not in [event.get("job_id") for event in shared.events("audit")]
    shared.start().ready()
    (event,) = busy.get("/v1/audit?limit=1").json()["items"]
    assert (event["action"], event["job_id"], event["key"]) == ("submit", job["id"], "busy#1")
    busy.delete(job["links"]["self"])


def test_a_half_imported_store_is_not_served_until_the_import_is_run_again(shared, busy, tmp_path):
    def markph(*words, **settings):
        env = environment(**{"data_dir": tmp_path / "data", "port": 0, **settings})
        return subprocess.run(
            [*MARKPH, *words], env=env, capture_output=True, text=True, timeout=99
        )

    dataset_id, file = upload(busy, wide_table(50_000)), tmp_path / "all.markph"
    assert '"action": "export"' in markph("export", file, data_dir=shared.data_dir).stderr
    assert "out of memory" in markph("import", file, max_store_memory_bytes=4_000_000).stderr
    refused = markph("serve")
    assert (refused.returncode, "run `markph import` again" in refused.stderr) == (1, True)
    assert "Imported" in markph("import", file).stdout
    with Service(tmp_path, api_keys="busy:busy-key", workers=1) as restored:
        http = restored.client("busy-key")
        trail = http.get("/v1/audit?limit=3").json()["items"]
        assert [event["action"] for event in trail] == ["import", "export", "upload"]
        assert http.get(f"/v1/datasets/{dataset_id}?columns=false").json()["column_count"] == 50_000
