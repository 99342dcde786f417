"""Every release must open what version 1 stored. Never regenerate the fixture to pass this.

It holds a dataset, one job of each kind with its result, a cancelled and a failed job, an analysis
that is fitted but not resampled, and a simulation with one chunk done and another in hand.
"""

import base64
import json
from pathlib import Path

import pytest

from testbed.calls import ended, known_part, problem, run
from testbed.processes import Service, Store

FIXTURE = json.loads((Path(__file__).parents[1] / "data" / "store_v1.json").read_text())
JOBS = FIXTURE["jobs"]


def restore(store, keys):
    """The fixture is JSON, not a dump of the server's, so that any server can load it."""
    for key, (kind, value) in keys.items():
        if kind == "string":
            store.set(key, base64.b64decode(value))
        elif kind == "hash":
            store.hset(key, mapping={name: base64.b64decode(text) for name, text in value.items()})
        elif kind == "zset":
            store.zadd(key, value)
        else:
            (store.rpush if kind == "list" else store.sadd)(key, *value)


@pytest.fixture(scope="module")
def reopened(tmp_path_factory):
    directory = tmp_path_factory.mktemp("version_1")
    with Store(directory) as store:
        restore(store.client(), FIXTURE["keys"])
        with Service(directory, redis_url=store.url, workers=1) as service:
            yield store.client(), service.client()


@pytest.fixture
def http(reopened):
    return reopened[1]


@pytest.mark.parametrize("name", ["analysis", "screen", "simulation", "cancelled", "failed"])
def test_an_ended_job_reads_as_it_did(http, name):
    stored = JOBS[name]
    job = ended(http, stored)
    assert {field: job[field] for field in stored} == stored | {"links": job["links"]}
    assert job["id"] in http.get("/v1/jobs").text
    if "result" in stored:
        assert http.get(job["links"]["csv"]).status_code == 200


def test_a_stored_screen_and_its_marks_still_give_a_report(http):
    assert "<img" in http.get(JOBS["screen"]["links"]["report"]).text


def test_the_dataset_can_be_analysed_again(http):
    stored = JOBS["analysis"]
    assert http.get(stored["links"]["dataset"]).json()["rows"] == 60
    again = run(http, "/v1/analyses", stored["result"]["settings"])["result"]
    assert known_part(again, stored["result"])["sample"] == stored["result"]["sample"]
    assert known_part(again, stored["result"])["overall"] == pytest.approx(
        stored["result"]["overall"]
    )


def test_an_idempotency_key_is_remembered(http):
    replay = http.post("/v1/simulations", json=FIXTURE["keyed"], headers={"Idempotency-Key": "v1"})
    assert replay.json()["id"] == JOBS["simulation"]["id"]


@pytest.mark.parametrize("name", ["fitted", "half done"])
def test_an_unfinished_job_ends_as_if_posted_today(http, name):
    job = ended(http, JOBS[name])
    assert job["status"] == "succeeded", job["error"]
    http.delete(job["links"]["self"])
    path = {"analysis": "/v1/analyses", "simulation": "/v1/simulations"}[job["kind"]]
    request = json.loads(
        base64.b64decode(FIXTURE["keys"][f"markph:v1:job:{job['id']}"][1]["request"])
    )
    assert run(http, path, request)["result"] == job["result"]


def test_a_record_of_a_later_format_is_not_misread(reopened):
    store, http = reopened
    key = f"markph:v1:job:{JOBS['cancelled']['id']}"
    store.hset(key, "format", 1000)
    response = http.get(JOBS["cancelled"]["links"]["self"])
    store.hset(key, "format", 1)
    assert problem(response, 503)["code"] == "newer_format"
