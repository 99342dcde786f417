"""Limits on a job's time and memory, on a request's size, and on how long data is kept."""

import gzip
import io
import select
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx
import numpy as np
import polars as pl
import psutil
import pytest

from markph.bounded import resident_bytes
from testbed.calls import (
    LONG_SIMULATION,
    MODEL,
    analysis,
    ended,
    problem,
    run,
    submit,
    upload,
)
from testbed.processes import Service, until
from tests.tables import writers

MEMORY = 400 * 2**20


def trial(rows, event_share):
    rng = np.random.default_rng(0)
    columns = {
        "time": rng.exponential(size=rows).round(6) + 0.001,
        "event": (rng.random(rows) < event_share).astype(int),
        "mark": rng.random(rows).round(4),
        "arm": rng.integers(0, 2, rows),
    }
    return pl.DataFrame(columns).write_csv().encode()


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """No process that reads or computes may pass `MEMORY`."""
    directory = tmp_path_factory.mktemp("capped")
    limits = {"max_job_memory_bytes": MEMORY, "max_upload_bytes": 50 * 2**20, "max_rows": 10**6}
    with Service(directory, workers=1, body_timeout_seconds=5, **limits) as service:
        yield service


def test_a_job_past_its_time_limit_fails_and_blocks_nobody(tmp_path):
    with Service(tmp_path, workers=1, max_job_seconds=2) as service, service.client() as http:
        dataset_id = upload(http)
        slow = analysis(dataset_id, draws=1_000_000, smoothing={"grid_points": 1001})
        jobs = [
            submit(http, "/v1/analyses", slow),
            submit(http, "/v1/simulations", LONG_SIMULATION),
        ]
        for job in jobs:
            error = ended(http, job)["error"]
            assert error["code"] == "time_limit"
            assert "MARKPH_MAX_JOB_SECONDS" in error["detail"]
        run(http, "/v1/analyses", analysis(dataset_id))


def test_a_job_past_its_memory_limit_fails_and_blocks_nobody(capped):
    http = capped.client()
    hungry = analysis(upload(http, trial(90_000, 0.9)), smoothing={"grid_points": 1001})
    job = ended(http, submit(http, "/v1/analyses", hungry))
    assert (job["error"]["code"], job["attempts"]) == ("memory_limit", 1)
    run(http, "/v1/analyses", analysis(upload(http)))


def test_requests_past_a_limit_are_refused_by_name_before_any_work(capped):
    http = capped.client()
    base, study = analysis(upload(http)), {"scenario": "M1"}
    for path, request, limit in [
        ("/v1/analyses", base | {"inference": {"draws": 10**12}}, "DRAWS"),
        ("/v1/analyses", base | {"smoothing": {"grid_points": 10**12}}, "GRID_POINTS"),
        ("/v1/simulations", study | {"replicates": 10**12}, "REPLICATES"),
        ("/v1/simulations", study | {"replicates": 10**5, "inference": {"draws": 10**6}}, "WORK"),
        ("/v1/simulations", study | {"subjects": 10**12, "replicates": 1}, ""),
        ("/v1/screens", base | {"model": _design() | {"marks": ["mark"] * 20_001}}, "MARKS"),
    ]:
        assert f"MARKPH_MAX_{limit}" in str(problem(http.post(path, json=request), 422)), limit


def test_a_screen_cannot_multiply_a_long_request_by_its_marks(capped):
    http = capped.client()
    dataset_id = upload(http, trial(300, 0.7))
    model = _design() | {"marks": ["mark"] * 100, "event": {"column": "event", "values": [1]}}
    request = {"dataset_id": dataset_id, "model": model, "where": {"arm": [0, 1] * 50_000}}
    assert "Shorten" in problem(http.post("/v1/screens", json=request), 422)["detail"]


def _design():
    return {name: column for name, column in MODEL.items() if name != "mark"}


def test_files_past_a_limit_are_refused_by_name_in_little_memory(capped):
    http, packed = capped.client(), io.BytesIO()
    with gzip.open(packed, "wb", compresslevel=1) as bomb:
        for _ in range(1000):
            bomb.write(b"0,0\n" * 2**18)
    for content, status, limit in [
        (packed.getvalue(), 422, "UPLOAD_BYTES"),
        ((b"0,0\n" * 2**18 for _ in range(1000)), 413, "UPLOAD_BYTES"),
        (b"a,b\n" + b"0,0\n" * 1_000_001, 422, "ROWS"),
        (
            b",".join(b"c%d" % i for i in range(50_001)) + b"\n" + b"0," * 50_000 + b"0",
            422,
            "COLUMNS",
        ),
        (b"[" * 10**6, 422, "JSON_DEPTH"),
    ]:
        refusal = problem(http.post("/v1/datasets", content=content), status)
        assert f"MARKPH_MAX_{limit}" in refusal["detail"]
    hungry = b'{"data": [' + b'{"a":[]},' * 5_000_000 + b"{}]}"
    refusal = problem(http.post("/v1/analyses", content=hungry), 413)
    assert "MARKPH_MAX_JOB_MEMORY_BYTES" in refusal["detail"]
    (api,) = capped.running("markph_service api")
    assert api.memory_info().rss < MEMORY


def test_the_process_that_reads_a_workbook_has_the_same_limit(capped):
    content = writers.workbook({"data": {(0, 0): "a", (1, 0): 1, (1_048_575, 49): 1}})
    with ThreadPoolExecutor(1) as pool:
        posting, peak = pool.submit(capped.client().post, "/v1/datasets", content=content), 0
        while not posting.done():
            peak = max(peak, *(resident_bytes(process.pid) for process in capped.family()))
    detail = problem(posting.result(), 413)["detail"]
    assert ("MARKPH_MAX_JOB_MEMORY_BYTES" in detail, "damaged" in detail) == (True, False)
    assert peak < 2 * MEMORY


def test_many_large_bodies_at_once_cannot_fill_the_apis_memory_or_stall_for_ever(capped):
    head = b"POST /v1/datasets HTTP/1.1\r\nHost: localhost\r\nContent-Length: 52000000\r\n\r\n"
    address = ("127.0.0.1", httpx.URL(capped.url).port)
    with ExitStack() as stack:
        senders = [stack.enter_context(socket.create_connection(address)) for _ in range(5)]
        for sender in senders:
            sender.sendall(head + bytes(50_000_000))
        (refused,), _, _ = select.select(senders, [], [], 60)
        assert refused.recv(12) == b"HTTP/1.1 503"
        upload(capped.client())
        assert sorted(sender.recv(12) for sender in senders if sender is not refused) == 4 * [
            b"HTTP/1.1 408"
        ]
        upload(capped.client(), trial(100_000, 0.1))


def test_a_million_rows_fit_and_polls_are_answered_while_they_are_read(service, http):
    job = run(http, "/v1/analyses", analysis(upload(http)))
    content = trial(1_000_000, 0.002)
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(upload, service.client(), content)
        launcher = until(lambda: service.running("markph_service.processes"))[0]
        reader = until(lambda: _reader(launcher), every=0.001)
        reader.suspend()
        try:
            assert http.get(job["links"]["self"]).json()["status"] == "succeeded"
            assert not run(http, "/v1/analyses", analysis(upload(http), seed=9))["cached"]
            assert not reading.done()
        finally:
            reader.resume()
    result = run(http, "/v1/analyses", analysis(reading.result()))["result"]
    assert result["sample"]["rows"] == 1_000_000


def _reader(launcher):
    """The pool process that is hard at work."""
    busy = [child for child in launcher.children() if child.status() == psutil.STATUS_RUNNING]
    return busy and busy[-1].memory_info().rss > 130 * 2**20 and busy[-1]


def test_data_expires_and_then_leaves_the_disk(tmp_path):
    def on_disk():
        files = [path for path in service.data_dir.rglob("*") if path.is_file()]
        return any(b"PATIENT-4711" in _read(path) for path in files)

    settings = {"retention_days": 5 / 86_400, "compact_seconds": 1, "workers": 1}
    with Service(tmp_path, **settings) as service, service.client() as http:
        dataset_id = upload(http, trial(300, 0.7).replace(b"mark", b"PATIENT-4711"))
        assert on_disk()
        request = analysis(dataset_id) | {"model": MODEL | {"mark": "PATIENT-4711"}}
        job = run(http, "/v1/analyses", request)
        for path in (job["links"]["dataset"], job["links"]["self"]):
            until(lambda path=path: http.get(path).status_code == 404)
        left = {key.decode().split(":")[2] for key in service.store().scan_iter()}
        assert left == {"audited", "stats", "tenant", "workers"}
        assert [event["action"] for event in service.events("audit")].count("expire") == 2
        assert all(b":audit" in key for key in service.store().keys("*:tenant:*:*"))
        until(lambda: not on_disk())


def _read(path):
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return b""
