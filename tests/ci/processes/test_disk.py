"""The embedded store's files: a disk that fills, and deleted data that must leave them."""

import base64
import os
import random
import shutil
import subprocess

import pytest

from testbed.calls import analysis, ended, problem, run, submit, upload
from testbed.processes import Service, until

SECRET = b"PATIENT-4711"


def table(rows, seed=0):
    """About 45 bytes a row, however it is compressed."""
    rng = random.Random(seed)
    lines = (b"%d,x%s\n" % (row, base64.b64encode(rng.randbytes(45))) for row in range(rows))
    return b"id," + SECRET + b"\n" + b"".join(lines)


def on_disk(service, text=SECRET):
    def read(path):
        try:
            return path.read_bytes()
        except FileNotFoundError:
            return b""

    return any(text in read(path) for path in service.data_dir.glob("store/appendonlydir/*"))


def gauge(http, name):
    return float(http.get("/metrics").text.partition(f"\n{name} ")[2].split()[0])


def filled(path):
    """Take all of the disk but 64 KiB. False if the store has just taken some of that room."""
    with path.open("wb") as file:
        try:
            os.posix_fallocate(file.fileno(), 0, shutil.disk_usage(path).free - 2**16)
        except OSError:
            return False
    return True


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=24m", "markph-test", disk], check=True)
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_filling_disk_refuses_new_work_and_deleting_makes_room(tmp_path, small_disk):
    with Service(tmp_path, data_dir=small_disk / "data", workers=1) as service:
        http, stored = service.client(), []
        request = analysis(upload(http))
        while (response := http.post("/v1/datasets", content=table(30_000))).status_code == 201:
            stored.append(response.json()["links"]["self"])
        assert (problem(response, 503)["code"], len(stored) > 3) == ("store_full", True)
        assert gauge(http, "markph_store_disk_room_bytes") < len(table(30_000))
        for path in stored:
            assert http.delete(path).status_code == 204
        until(lambda: http.post("/v1/datasets", content=table(30_000)).status_code == 201, every=1)

        # Now another program takes all that is left, but for the store's reserve.
        job = submit(http, "/v1/analyses", request | {"inference": {"draws": 400_000}})
        assert gauge(http, "markph_store_disk_free_bytes") > 2**20
        until(lambda: filled(small_disk / "other"))
        assert problem(http.post("/v1/analyses", json=request), 503)["code"] == "store_full"
        assert gauge(http, "markph_store_disk_room_bytes") == 0
        assert ended(http, job)["status"] == "succeeded"
        assert http.delete(job["links"]["self"]).status_code == 204
        (small_disk / "other").unlink()
        run(http, "/v1/analyses", request)


def test_a_rewrite_that_fails_is_tried_again_and_a_refused_upload_leaves_too(tmp_path):
    settings = {"compact_seconds": 0.5, "max_stored_bytes": 2**21, "workers": 1}
    with Service(tmp_path, **settings) as service, service.store() as store:
        http = service.client()
        upload(http)
        dataset_id = upload(http, table(10))
        store.config_set("rdb-key-save-delay", 10**6)
        http.delete(f"/v1/datasets/{dataset_id}")
        until(service.running("valkey-server")[0].children)[0].kill()
        store.config_set("rdb-key-save-delay", 0)
        until(lambda: service.events("compacted"))
        assert (len(service.events("compaction_failed")), on_disk(service)) == (1, False)

        refused = http.post("/v1/datasets", content=table(60_000))
        assert problem(refused, 429)["code"] == "storage_quota"
        until(lambda: len(service.events("compacted")) > 1)
        assert sum(file.stat().st_size for file in service.data_dir.glob("store/*/*")) < 2**20


def test_a_clean_stop_clears_deleted_data(tmp_path):
    with Service(tmp_path, workers=1) as service:
        http = service.client()
        http.delete(f"/v1/datasets/{upload(http, table(10))}")
        assert on_disk(service)
        assert (service.stop(), on_disk(service)) == (0, False)
