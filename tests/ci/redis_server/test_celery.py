"""Celery's own commands, and Flower, against markph's application."""

import json
import subprocess
import sys

import httpx
import pytest

from markph.example import EXAMPLE_MODEL, example_path
from testbed.calls import (
    LONG_SIMULATION,
    MODEL,
    TWO_ARM,
    analysis,
    ended,
    run,
    running,
    submit,
    upload,
)
from testbed.processes import (
    CELERY,
    Program,
    Service,
    Store,
    Worker,
    environment,
    free_port,
    until,
)

SECRET, PASSWORD = "PATIENT-4711", "s3cret"
SEND = """
from markph_worker import app
for name, arguments in [("other.task", [1]), ("markph.fit", []), ("markph.fit", [{"a": 1}]),
                        ("markph.simulate", ["job_" + 24 * "0", 3]), ("markph.infer", [1, 2, 3])]:
    app.send_task(name, arguments)
"""


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    directory = tmp_path_factory.mktemp("celery")
    with Store(directory, "redis-server", ["--requirepass", PASSWORD]) as store:
        settings = {"redis_url": store.url.replace("//", f"//:{PASSWORD}@"), "remote_control": True}
        with (
            Worker(directory / "worker.log", stock=True, workers=2, **settings) as worker,
            Service(directory, "api", api_keys="a:key-a,b:key-b", **settings) as api,
        ):
            yield store, worker, api.ready()


@pytest.fixture
def http(stack):
    return stack[2].client("key-a")


def inspect(worker, *words):
    command = [*CELERY, "inspect", "--json", "--timeout", "3", *words]
    (reply,) = json.loads(subprocess.check_output(command, env=worker.env)).values()
    return reply


def test_a_stock_worker_runs_every_kind_of_job(http):
    design = {name: value for name, value in EXAMPLE_MODEL.items() if name != "mark"}
    assert until(lambda: http.get("/readyz").json()["workers"] == 2)
    run(http, "/v1/analyses", analysis(upload(http)))
    run(http, "/v1/simulations", {"scenario": "M3", "subjects": [100, 150], "replicates": 3})
    screen = {"dataset_id": upload(http, example_path()), "model": design | {"marks": "distance*"}}
    assert run(http, "/v1/screens", screen)["result"]["marks"][0]["p_value"] < 1


def test_messages_that_mean_nothing_do_no_harm(stack, http):
    worker = stack[1]
    family = worker.family()
    subprocess.run([sys.executable, "-c", SEND], env=worker.env, check=True)
    until(lambda: worker.events("message_ignored"))
    run(http, "/v1/analyses", analysis(upload(http), seed=1))
    assert worker.family() == family


def test_inspect_and_flower_show_workers_and_tasks_but_no_data(stack, http, tmp_path):
    worker, port = stack[1], free_port()
    command = [*CELERY, "flower", "--address=127.0.0.1", f"--port={port}"]
    env = worker.env | {"FLOWER_UNAUTHENTICATED_API": "true"}
    with (
        Program(command, tmp_path / "log", env),
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as flower,
    ):
        until(lambda: any(flower.get("/api/workers?status=1").json().values()), every=0.3)
        dataset_id = upload(http, TWO_ARM.read_bytes().replace(b"mark", SECRET.encode()))
        job = run(http, "/v1/analyses", analysis(dataset_id, model=MODEL | {"mark": SECRET}))

        def seen():
            tasks = flower.get("/api/tasks?state=SUCCESS").json().values()
            return [task["name"] for task in tasks if job["id"] in (task["args"] or "")]

        assert until(seen, every=0.3)[0] == "markph.fit"
        long = running(http, submit(http, "/v1/simulations", LONG_SIMULATION))
        active = until(lambda: inspect(worker, "active"))
        http.delete(long["links"]["self"])
        assert {(task["name"], task["args"][0]) for task in active} == {
            ("markph.simulate", long["id"])
        }
        shown = flower.get("/api/tasks").text + flower.get("/api/workers?refresh=1").text
    shown += json.dumps(inspect(worker, "conf")) + worker.log.read_text()
    assert (SECRET in shown, PASSWORD in shown) == (False, False)


def test_a_small_simulation_does_not_wait_for_another_tenants_analyses(stack, http):
    dataset_id, other = upload(http), stack[2].client("key-b")
    requests = [analysis(dataset_id, draws=300_000, seed=seed) for seed in range(40)]
    jobs = [submit(http, "/v1/analyses", request) for request in requests]
    run(other, "/v1/simulations", {"scenario": "M3", "subjects": 100, "replicates": 5})
    assert len(http.get("/v1/jobs?status=queued").json()["items"]) > 10
    for job in jobs:
        http.delete(job["links"]["self"])


def test_with_remote_control_on_a_worker_outlives_the_store(stack, http):
    store, worker, _ = stack
    dataset_id = upload(http)
    for seed in range(3):
        job = running(http, submit(http, "/v1/analyses", analysis(dataset_id, 400_000, seed)))
        store.kill_all()
        store.start()
        assert ended(http, job)["status"] == "succeeded"
    assert inspect(worker, "ping") == {"ok": "pong"}
    assert worker.stop() == 0


def test_a_worker_on_another_queue_does_not_start(stack):
    command = [*CELERY, "worker", "--queues", "other"]
    done = subprocess.run(command, env=stack[1].env, capture_output=True, text=True, timeout=90)
    assert (done.returncode, "Leave out --queues" in done.stderr) == (2, True)


def test_the_log_file_and_the_soft_time_limit_are_honoured(stack, tmp_path):
    env = stack[1].env | {"MARKPH_REDIS_URL": stack[1].env["MARKPH_REDIS_URL"][:-1] + "1"}
    flags = ["--logfile", tmp_path / "file", "--soft-time-limit", "0.3", "--queues", "markph,other"]
    with (
        Program([*CELERY, "worker", "--concurrency", "1", *flags], tmp_path / "stderr", env),
        Service(tmp_path, "api", redis_url=env["MARKPH_REDIS_URL"]) as api,
    ):
        http = api.client()
        job = ended(http, submit(http, "/v1/analyses", analysis(upload(http), draws=1_000_000)))
        assert job["error"]["code"] == "time_limit"
        assert "--soft-time-limit" in job["error"]["detail"]
        until(lambda: '"outcome": "time_limit"' in (tmp_path / "file").read_text())
    assert '"event"' not in (tmp_path / "stderr").read_text()


def test_a_stock_worker_with_no_settings_says_what_it_needs():
    ended = subprocess.run([*CELERY, "worker"], env=environment(), capture_output=True, text=True)
    assert (ended.returncode, ended.stderr.count("\n")) == (1, 1)
    assert "MARKPH_REDIS_URL" in ended.stderr
