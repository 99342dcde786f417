import json
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest

import markph
from markph.client import Client, ServiceError
from markph.example import EXAMPLE_MODEL, example_path
from markph.tables import as_table
from testbed.calls import LONG_SIMULATION
from testbed.processes import free_port
from tests.support.rounding import assert_agree

REQUEST = {"model": EXAMPLE_MODEL, "inference": {"draws": 200}}


@pytest.fixture(scope="module")
def client(service):
    with markph.Client(service.url) as connected:
        yield connected


@pytest.fixture(scope="module")
def local():
    return markph.analyze(example_path(), **REQUEST)


@pytest.fixture
def relay(http):
    """A proxy to the service, whose `change(path, reply)` gives a status and body, or None."""

    class Handler(BaseHTTPRequestHandler):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            headers = {name: value for name, value in self.headers.items() if name != "Host"}
            reply = http.request(self.command, self.path, content=body, headers=headers)
            if answer := server.change(self.path, reply):
                self.send_response(answer[0])
                self.end_headers()
                self.wfile.write(answer[1])

        do_GET = do_POST = forward  # noqa: N815

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_an_analysis_is_the_one_made_in_process(client, local):
    seen = []
    result = client.analyze(example_path(), progress=lambda _, done: seen.append(done), **REQUEST)
    assert result.ve.estimate == pytest.approx(local.ve.estimate)
    assert result.sample == local.sample
    assert seen[-1] == 1
    assert_agree(client.analyze(**result.settings.model_dump()).tests, result.tests)


def test_frames_numpy_values_and_a_joined_table(client, local):
    frame = pd.read_csv(example_path())
    laboratory = frame.loc[frame["distance"].notna(), ["id", "distance"]]
    result = client.analyze(
        frame.drop(columns="distance"),
        join={"data": laboratory.to_dict("list"), "on": "id"},
        model=EXAMPLE_MODEL,
        smoothing={"interval": np.array(local.settings.smoothing.interval)},
        inference={"draws": np.int64(200)},
    )
    assert result.ve.estimate == pytest.approx(local.ve.estimate)


def test_a_frame_arrives_as_the_table_it_is_in_process(client):
    frame = pd.DataFrame({"id": ["007", "8"], "region": ["NA", "EU"], "x": [0.1, None]})
    frame["day"] = pd.to_datetime(["2024-02-01", "2024-03-01"])
    assert client.upload(frame).sha256 == as_table(frame).sha256


def test_an_upload_is_read_as_told(client):
    dataset = client.upload(b"a;b\n1;-9\n2;3\n", read={"text": ["a"], "missing": ["-9"]})
    assert [column.levels for column in dataset.columns] == [["1", "2"], [3]]


def test_a_screen_links_to_each_marks_analysis(client):
    model = {name: EXAMPLE_MODEL[name] for name in ("time", "event", "treatment")}
    model["marks"] = ["distance_gag", "distance"]
    first = client.screen(example_path(), model=model, curves=False).marks[0]
    assert first.name == "distance"
    assert client.result(first.job_id).tests.constant_efficacy.sieve.statistic == pytest.approx(
        first.statistic
    )


def test_keeping_a_job_and_a_dataset(client):
    dataset = client.upload(b"a,b\n1,2\n")
    job = client.submit("simulation", scenario="M1", subjects=200, replicates=2)
    for kept in (dataset, job):
        assert [client.keep(kept.id, wanted).kept for wanted in (True, False)] == [True, False]


def test_a_simulation(client):
    result = client.simulate(scenario="M1", subjects=200, replicates=2)
    assert (result.kind, result.replicates) == ("simulation", 2)


def test_bad_input_raises_every_fault(client):
    with pytest.raises(markph.InputError) as raised:
        client.analyze(example_path(), model={**EXAMPLE_MODEL, "time": "dys", "mark": "distanse"})
    assert {fault.pointer.split("/")[2] for fault in raised.value.faults} == {"time", "mark"}
    with pytest.raises(markph.InputError, match="Cannot read"):
        client.upload("no/such/file.csv")
    with pytest.raises(markph.InputError, match="http://"):
        Client("localhost:8000")


def test_an_unknown_job(client):
    with pytest.raises(ServiceError) as raised:
        client.result("nothing")
    assert (raised.value.status, raised.value.code) == (404, "not_found")


def test_a_timeout_leaves_the_job_and_cancelling_ends_it(client):
    job = client.submit("simulation", **LONG_SIMULATION)
    try:
        with pytest.raises(TimeoutError):
            client.result(job.id, timeout=0)
        assert client.job(job.id).status in ("queued", "running")
    finally:
        client.cancel(job.id)
    with pytest.raises(ServiceError, match="cancelled"):
        client.result(job.id)


def test_an_interrupt_cancels_the_job(client, http):
    def interrupt(stage, fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.simulate(progress=interrupt, **LONG_SIMULATION)
    assert http.get("/v1/jobs").json()["items"][0]["status"] == "cancelled"


def test_a_lost_reply_makes_no_second_dataset_or_job(relay):
    ids = {"/v1/datasets": [], "/v1/analyses": []}

    def lose_two(path, reply):
        made = ids[path.partition("?")[0]]
        made.append(reply.json()["id"])
        return [None, (502, b"Bad gateway"), (reply.status_code, reply.content)][len(made) - 1]

    relay.change = lose_two
    with Client(relay.url) as client:
        job = client.submit("analysis", example_path(), **REQUEST)
    assert ids["/v1/analyses"] == [job.id] * 3
    assert ids["/v1/datasets"] == [job.links.dataset.rpartition("/")[2]] * 3


def test_fields_from_a_newer_service_are_passed_over(relay, local):
    def add_fields(path, reply):
        body = {**reply.json(), "new": 1}
        if path.endswith("/result"):
            for part in (body["settings"], body["settings"]["model"]["mark"], body["ve"]):
                part["new"] = 1
        return reply.status_code, json.dumps(body).encode()

    relay.change = add_fields
    with Client(relay.url) as client:
        assert client.analyze(example_path(), **REQUEST).settings.model == local.settings.model


def test_something_else_at_the_address_or_nothing(relay):
    relay.change = lambda path, reply: (200, b"<html>")
    nothing = f"http://127.0.0.1:{free_port()}"
    for url, code in ((relay.url, "unexpected_reply"), (nothing, "unreachable")):
        with Client(url, retry_for=0.2) as client, pytest.raises(ServiceError) as raised:
            client.job("a")
        assert raised.value.code == code


def test_the_client_imports_neither_the_service_nor_numpy():
    code = (
        "import sys; from markph import Client; "
        "print(*{'fastapi', 'celery', 'redis', 'numpy', 'polars'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"
