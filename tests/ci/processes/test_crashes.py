"""`markph serve` under `kill -9`, frozen processes and SIGTERM, each while a job is running."""

import time
from datetime import datetime

import pytest

from testbed.calls import (
    LONG_SIMULATION,
    analysis,
    current,
    ended,
    problem,
    run,
    running,
    submit,
    upload,
)
from testbed.processes import Service, alive, kill, until

SLOW = 600_000
"""Draws that take a second or two."""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    directory = tmp_path_factory.mktemp("crashes")
    with Service(
        directory, workers=1, lease_seconds=3, max_attempts=3, drain_seconds=60
    ) as service:
        yield service


@pytest.fixture
def http(served):
    if not alive(served.process):
        served.start()
    return served.ready().client()


@pytest.fixture(scope="module")
def undisturbed(served):
    http = served.client()
    request = analysis(upload(http), draws=SLOW)
    job = run(http, "/v1/analyses", request)
    http.delete(job["links"]["self"])
    return request, job["result"]


def resampling(http, request):
    job = submit(http, "/v1/analyses", request)
    until(lambda: current(http, job)["progress"]["fraction"] > 0.5)
    return job


@pytest.mark.parametrize(
    ("victim", "reruns"),
    [
        (lambda service: service.running("markph_service api"), False),
        (lambda service: service.worker_children(), True),
        (lambda service: service.running("-m markph_worker")[:1], True),
        (lambda service: service.running("valkey-server"), False),
        (lambda service: [service.process], True),
        (lambda service: service.family(), True),
    ],
    ids=["api", "worker process", "worker", "store", "supervisor", "everything"],
)
def test_a_job_survives_a_kill_with_the_same_result(served, undisturbed, http, victim, reruns):
    request, expected = undisturbed
    job = resampling(http, request)
    victims = victim(served)
    doomed = [each for process in victims for each in (process, *process.children(recursive=True))]
    kill(*victims)
    until(lambda: not any(map(alive, doomed)))
    assert doomed
    if not alive(served.process):
        served.start()
    job = ended(http, job)
    http.delete(job["links"]["self"])
    assert job["result"] == expected
    assert job["attempts"] == 2 if reruns else job["attempts"] <= 2


def test_a_frozen_worker_process_loses_its_job_and_is_replaced(served, undisturbed, http):
    request, expected = undisturbed
    job = resampling(http, request)
    (child,) = served.worker_children()
    child.suspend()
    job = ended(http, job)
    http.delete(job["links"]["self"])
    assert (job["result"], job["attempts"], alive(child)) == (expected, 2, False)


def test_a_job_that_keeps_killing_its_worker_fails_and_blocks_nobody(served, http):
    dataset_id = upload(http)
    poison = resampling(http, analysis(dataset_id, draws=1_000_000))
    behind = submit(http, "/v1/analyses", analysis(dataset_id, seed=1))
    for attempt in (1, 2, 3):
        running(http, poison, attempt)
        kill(*served.worker_children())
    failed = ended(http, poison)
    assert (failed["status"], failed["error"]["code"]) == ("failed", "worker_lost")
    assert "signal 9" in problem(http.get(f"{poison['links']['self']}/result"), 409)["detail"]
    assert ended(http, behind)["status"] == "succeeded"
    assert "markph_task_retries_total 0.0" not in http.get("/metrics").text


def test_dead_pool_processes_are_replaced(served, http):
    upload(http)
    for victims in (slice(1, None), slice(None)):
        kill(*served.running("markph_service.processes")[victims])
        upload(http)


def test_with_the_store_frozen_the_api_says_503_within_two_seconds_and_recovers(served, http):
    request = analysis(upload(http))
    job = run(http, "/v1/analyses", request)
    (store,) = served.running("valkey-server")
    store.suspend()
    try:
        for method, path, body in [
            ("GET", "/readyz", None),
            ("GET", job["links"]["result"], None),
            ("POST", "/v1/analyses", request),
            ("POST", "/v1/datasets", {"a": [1], "b": [2]}),
        ]:
            response = http.request(method, path, json=body)
            assert problem(response, 503)["code"] == "store_unavailable"
            assert (response.headers["Retry-After"], response.elapsed.seconds < 2) == ("1", True)
        assert http.get("/healthz").status_code == 200
        assert "markph_store_up 0.0" in http.get("/metrics").text
    finally:
        store.resume()
    assert run(http, "/v1/analyses", request | {"curves": False})["attempts"] == 1


def test_sigterm_lets_the_running_job_finish_and_keeps_the_queued_one(served, undisturbed, http):
    request, expected = undisturbed
    job = resampling(http, request)
    queued = submit(http, "/v1/analyses", analysis(request["dataset_id"], seed=2))
    family = served.family()
    assert served.stop() == 0
    stopped = time.time()
    until(lambda: not any(map(alive, family)))
    served.start()
    job, queued = ended(http, job), ended(http, queued)
    http.delete(job["links"]["self"])
    assert (job["result"], job["attempts"]) == (expected, 1)
    assert seconds(job["finished_at"]) < stopped < seconds(queued["started_at"])


def test_a_second_signal_ends_the_drain_and_the_job_goes_on_after_a_restart(served, http):
    job = running(http, submit(http, "/v1/simulations", LONG_SIMULATION | {"subjects": 2_000}))
    stops = len(served.events("stopping"))
    served.process.terminate()
    until(lambda: len(served.events("stopping")) > stops)
    assert served.stop() == 0
    served.start().ready()
    before = current(http, job)
    assert before["status"] == "running"
    until(lambda: current(http, job)["progress"]["fraction"] > before["progress"]["fraction"])
    http.delete(job["links"]["self"])


def seconds(moment):
    return datetime.fromisoformat(moment).timestamp()
