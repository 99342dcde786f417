"""`markph api` and `markph worker`, started apart, against Debian's Redis."""

import shutil
import stat
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from urllib.parse import quote

import pytest
import trustme

from markph.example import EXAMPLE_MODEL, example_path
from testbed.calls import WAIT, analysis, ended, problem, run, submit, upload
from testbed.processes import (
    MARKPH,
    Service,
    Store,
    Worker,
    environment,
    free_port,
    until,
)

PASSWORD = "s3cret/@:#%+ word"
LOGIN = f":{quote(PASSWORD, safe='')}@"


@pytest.fixture(scope="module")
def apart(tmp_path_factory):
    """A store, and an API with no worker."""
    directory = tmp_path_factory.mktemp("apart")
    with (
        Store(directory, "redis-server") as store,
        Service(directory, "api", redis_url=store.url) as api,
    ):
        yield store, api.client()


def test_a_job_waits_for_a_worker_and_one_cancelled_meanwhile_never_runs(apart, tmp_path):
    store, http = apart

    def check():
        env = environment(redis_url=store.url)
        return subprocess.run(
            [*MARKPH, "worker", "--check"], env=env, capture_output=True
        ).returncode

    assert (problem(http.get("/readyz"), 503)["code"], check()) == ("no_worker", 1)
    dataset_id = upload(http)
    cancelled, kept = (submit(http, "/v1/analyses", analysis(dataset_id, seed=n)) for n in (1, 2))
    http.post(cancelled["links"]["cancel"])
    with Worker(tmp_path / "log", redis_url=store.url) as worker:
        assert ended(http, kept)["status"] == "succeeded"
        assert (http.get("/readyz").status_code, check()) == (200, 0)
        assert worker.stop() == 0
    assert (ended(http, cancelled)["attempts"], http.get("/readyz").status_code) == (0, 503)


def test_workers_started_apart_share_a_screen_and_a_simulation(apart, tmp_path):
    store, http = apart
    design = {name: value for name, value in EXAMPLE_MODEL.items() if name != "mark"}
    screen = {"dataset_id": upload(http, example_path()), "model": design | {"marks": "distance*"}}
    study = {"scenario": "M3", "subjects": [100, 150, 200, 250], "replicates": 20}
    with ExitStack() as stack:
        workers = [stack.enter_context(Worker(tmp_path / n, redis_url=store.url)) for n in "ab"]
        until(lambda: http.get("/readyz").json().get("workers") == 2)
        marks = {mark["job_id"] for mark in run(http, "/v1/screens", screen)["result"]["marks"]}
        shared = run(http, "/v1/simulations", study)
        for worker in workers:
            jobs = {event["job_id"] for event in worker.events("task")}
            assert (bool(jobs & marks), shared["id"] in jobs) == (True, True)

        assert workers[0].stop() == 0
        http.delete(shared["links"]["self"])
        alone = run(http, "/v1/simulations", study)
        assert (alone["cached"], alone["result"]) == (False, shared["result"])


def test_a_full_store_refuses_new_work_but_finishes_serves_and_deletes(apart, tmp_path):
    store, http = apart
    dataset_id = upload(http)
    accepted = submit(http, "/v1/analyses", analysis(dataset_id, smoothing={"bandwidth": 0.3}))
    store.client().config_set("maxmemory", 1)
    try:
        for path, body in [("/v1/analyses", analysis(dataset_id)), ("/v1/datasets", {"a": [1]})]:
            response = http.post(path, json=body)
            assert problem(response, 503)["code"] == "store_full"
            assert "Retry-After" in response.headers
        with Worker(tmp_path / "log", redis_url=store.url) as worker:
            assert ended(http, accepted)["result"]["settings"]["smoothing"]["bandwidth"] == 0.3
            worker.stop()
        assert http.delete(f"/v1/datasets/{dataset_id}").status_code == 204
    finally:
        store.client().config_set("maxmemory", 0)
    upload(http)


def test_the_api_and_a_worker_wait_out_a_dead_store(apart, tmp_path):
    store, http = apart
    request = analysis(upload(http), seed=3)
    store.kill_all()
    for response in (http.post("/v1/analyses", json=request), http.get("/v1/jobs")):
        assert problem(response, 503)["code"] == "store_unavailable"
        assert (response.headers["Retry-After"], response.elapsed.seconds < 2) == ("1", True)
    with Worker(tmp_path / "log", redis_url=store.url) as worker:
        until(lambda: worker.events("store_unavailable"))
        store.start()
        assert run(http, "/v1/analyses", request)["attempts"] == 1
        worker.stop()


def test_stopping_the_api_answers_those_who_wait(apart, tmp_path):
    store, http = apart
    with Service(tmp_path, "api", redis_url=store.url) as api, ThreadPoolExecutor(1) as pool:
        request = analysis(upload(http), seed=4)
        waiting = pool.submit(api.client().post, "/v1/analyses", json=request, headers=WAIT)
        (job,) = until(lambda: http.get("/v1/jobs?status=queued").json()["items"])
        assert api.stop() == 0
        assert (waiting.result().status_code, waiting.result().json()["id"]) == (202, job["id"])
    http.delete(job["links"]["self"])


def test_a_server_that_could_lose_jobs_is_warned_of(tmp_path):
    with (
        Store(tmp_path, "redis-server", ["--appendonly", "no"]) as store,
        Worker(tmp_path / "log", redis_url=store.url) as worker,
    ):
        assert until(lambda: worker.events("store_not_durable"))[0]["set"] == ["appendonly yes"]


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    """URLs of one server with a password, on a TLS port and a socket."""
    directory, port, authority = tmp_path_factory.mktemp("tls"), free_port(), trustme.CA()
    authority.cert_pem.write_to_path(directory / "ca.pem")
    issued = authority.issue_cert("127.0.0.1")
    issued.private_key_and_cert_chain_pem.write_to_path(pem := directory / "server.pem")
    options = ["--requirepass", PASSWORD, "--tls-port", str(port), "--tls-auth-clients", "no"]
    options += ["--tls-cert-file", str(pem), "--tls-key-file", str(pem)]
    options += ["--unixsocket", str(directory / "s")]
    with Store(directory, "redis-server", options):
        trusting = f"?ssl_ca_certs={directory / 'ca.pem'}"
        yield {
            "tls": f"rediss://{LOGIN}127.0.0.1:{port}/3{trusting}",
            "socket": f"unix://default{LOGIN}{directory / 's'}?db=4",
            "celery's socket": f"redis+socket://{LOGIN}{directory / 's'}?virtual_host=5",
            "untrusted": f"rediss://{LOGIN}127.0.0.1:{port}/3?ssl_cert_reqs=CERT_REQUIRED",
            "wrong password": f"rediss://:s3cret@127.0.0.1:{port}/3{trusting}",
        }


@pytest.mark.parametrize("kind", ["tls", "socket", "celery's socket"])
def test_a_url_with_a_password_works_and_is_never_logged(secured, tmp_path, kind):
    (tmp_path / "url").write_text(secured[kind] + "\n")
    with Service(tmp_path, redis_url_file=tmp_path / "url", workers=1) as service:
        run(service.client(), "/v1/analyses", analysis(upload(service.client())))
        assert not service.running("s3cret")
    assert "s3cret" not in service.log.read_text()
    assert not service.data_dir.exists()


@pytest.mark.parametrize(
    ("kind", "reason", "remedy"),
    [
        ("untrusted", "untrusted_certificate", "`ssl_ca_certs`"),
        ("wrong password", "wrong_password", "password"),
    ],
)
def test_a_bad_certificate_or_password_is_explained_and_never_logged(
    secured, tmp_path, kind, reason, remedy
):
    with (
        Worker(tmp_path / "log", redis_url=secured[kind]) as worker,
        Service(tmp_path, "api", redis_url=secured[kind]) as api,
    ):
        assert remedy in problem(api.client().get("/v1/jobs"), 503)["detail"]
        for program in (worker, api):
            (event,) = until(partial(program.events, "store_unavailable"))
            assert (event["reason"], remedy in event["detail"]) == (reason, True)
            assert "s3cret" not in program.log.read_text()


def refusal_to_start(role, url):
    env = environment(redis_url=url, port=0)
    done = subprocess.run([*MARKPH, role], env=env, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    return done.stderr


def test_a_missing_ca_file_stops_the_start(secured):
    assert "is missing" in refusal_to_start("api", secured["tls"] + ".absent")


def test_a_cluster_is_refused_by_name(tmp_path):
    options = ["--cluster-enabled", "yes", "--cluster-port", str(free_port())]
    with Store(tmp_path, "redis-server", options) as store:
        assert "Redis Cluster" in refusal_to_start("worker", store.url)
        store.client().execute_command("CLUSTER ADDSLOTSRANGE", 0, 16383)
        until(lambda: store.client().execute_command("CLUSTER INFO")["cluster_state"] == "ok")
        assert "Redis Cluster" in refusal_to_start("api", store.url)
        assert "Redis Cluster" in refusal_to_start("serve", store.url.replace("/0", "/1"))


def test_a_backup_taken_while_serving_restores_as_the_docs_say(service, http, tmp_path):
    job = run(http, "/v1/analyses", analysis(upload(http)))
    backup = tmp_path / "backup.rdb"
    command = ["redis-cli", "-s", "store.sock", "--rdb", backup]
    subprocess.run(command, cwd=service.data_dir / "store", check=True, capture_output=True)
    (tmp_path / "data" / "store").mkdir(parents=True)
    shutil.copy(backup, tmp_path / "data" / "store" / "appendonly.aof")
    with Service(tmp_path, workers=1) as restored:
        assert restored.client().get(job["links"]["result"]).json() == job["result"]
        run(restored.client(), "/v1/analyses", job["result"]["settings"])


def test_a_user_who_outgrows_one_machine_moves_to_redis_and_back(tmp_path):
    def markph(*words, **settings):
        done = subprocess.run([*MARKPH, *words], env=environment(**settings), capture_output=True)
        return (done.stdout + done.stderr).decode()

    file = tmp_path / "all.markph"
    with Service(tmp_path, workers=1) as small:
        http = small.client()
        job = run(http, "/v1/analyses", analysis(upload(http)))
        assert "1 dataset and 1 job" in markph("export", file, "--data-dir", small.data_dir)
        unfinished = submit(http, "/v1/analyses", analysis(upload(http), draws=400_000))
    assert "2 datasets and 2 jobs" in markph("export", file, data_dir=small.data_dir)
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert "holds no store" in markph("export", file, data_dir=tmp_path / "mistyped")

    (tmp_path / "large").mkdir()
    with Store(tmp_path / "large", "redis-server") as store:
        assert "Imported 2 datasets and 2 jobs" in markph("import", file, redis_url=store.url)
        assert "already holds" in markph("import", file, redis_url=store.url)
        with Service(tmp_path / "large", redis_url=store.url, workers=1) as large:
            assert ended(large.client(), job) == job
            finished = ended(large.client(), unfinished)
        assert "Exported" in markph("export", file, redis_url=store.url)

    (tmp_path / "back").mkdir()
    assert "Imported" in markph("import", file, "--data-dir", tmp_path / "back" / "data")
    with Service(tmp_path / "back", workers=1) as back:
        assert ended(back.client(), finished)["result"] == finished["result"]
