"""What a Redis that someone else runs does: it fails over, and grants only some rights."""

import re
import subprocess
from contextlib import ExitStack

import pytest

from testbed.calls import LONG_SIMULATION, analysis, problem, run, submit, upload
from testbed.processes import (
    CELERY,
    MARKPH,
    VALKEY,
    Service,
    Store,
    Worker,
    environment,
    free_port,
    until,
)
from tests.support.paths import DOCS

MANUAL = (DOCS / "deployment.md").read_text()
LEAST = re.search(r"ACL SETUSER markph on >PASSWORD (.*?)```", MANUAL, re.DOTALL)[1].split()


def folder(parent, name):
    (parent / name).mkdir()
    return parent / name


@pytest.mark.parametrize("stale_reads", ["yes", "no"], ids=["READONLY", "MASTERDOWN"])
def test_connections_leave_a_demoted_server(tmp_path, stale_reads):
    """A link stands in for the name that a failover moves. It closes no connection."""
    with ExitStack() as stack:
        options = ["--replica-serve-stale-data", stale_reads, "--repl-diskless-sync-delay", "0"]
        old, new = (
            stack.enter_context(
                Store(folder(tmp_path, n), "redis-server", [*options, "--unixsocket", "s"])
            )
            for n in "ab"
        )
        new.client().replicaof("127.0.0.1", old.port)
        (name := tmp_path / "primary").symlink_to("a/s")
        service = stack.enter_context(Service(tmp_path, redis_url=f"unix://{name}", workers=1))
        http = service.client()
        request = analysis(upload(http))
        job = run(http, "/v1/analyses", request)
        until(lambda: new.client().hget(f"markph:v1:job:{job['id']}", "status") == b"succeeded")

        old.client().replicaof("127.0.0.1", free_port())
        for response in (http.post("/v1/analyses", json=request), http.get("/v1/jobs")):
            assert problem(response, 503)["code"] == "store_unavailable"
        new.client().replicaof("NO", "ONE")
        name.unlink()
        name.symlink_to("b/s")
        assert run(http, "/v1/analyses", analysis(upload(http), seed=1))["attempts"] == 1
        assert http.get(job["links"]["csv"]).status_code == 200
        until(lambda: new.client().pubsub_channels() and not old.client().pubsub_channels())


def user(store, *rules):
    store.client().execute_command("ACL", "SETUSER", "markph", "reset", "on", ">s3cret", *rules)
    return store.url.replace("//", "//markph:s3cret@").replace("/0", "/2")


@pytest.mark.parametrize(
    ("server", "rules"),
    [
        ("redis-server", ["~*", "&*", "+@all", "-@dangerous"]),
        ("redis-server", LEAST),
        (VALKEY, LEAST),
    ],
    ids=["nothing dangerous", "least on Redis", "least on Valkey"],
)
def test_a_user_with_few_rights_can_do_everything(tmp_path, server, rules):
    with Store(tmp_path, server) as store:
        with Service(tmp_path, redis_url=user(store, *rules), workers=1) as service:
            http = service.client()
            job = run(http, "/v1/analyses", analysis(upload(http)))
            run(http, "/v1/simulations", {"scenario": "M3", "subjects": 100, "replicates": 2})
            http.post(submit(http, "/v1/simulations", LONG_SIMULATION)["links"]["cancel"])
            for path in (job["links"]["self"], job["links"]["dataset"]):
                assert http.delete(path).status_code == 204
            assert service.stop() == 0
        assert "appendfsync always" in service.events("store_durability_unknown")[0]["check"]
        refused = {entry["object"] for entry in store.client().acl_log()}
        assert refused <= {"info", "config|get", "client|setinfo"}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with Store(tmp_path_factory.mktemp("rights"), "redis-server") as running:
        yield running


@pytest.mark.parametrize(
    ("role", "rules", "missing"),
    [
        ("api", "~* +@all", "&markph:v1:ended +publish +subscribe"),
        ("worker", "~* &* +@all -unlink -brpop", "+brpop +unlink"),
        ("serve", "~other:* &* +@all", "~markph:v1:*"),
        ("api", "~* &* +@all -@scripting", "+eval +evalsha"),
    ],
)
def test_missing_rights_stop_the_start_and_are_named(store, role, rules, missing):
    env = environment(redis_url=user(store, *rules.split()), port=0)
    ended = subprocess.run([*MARKPH, role], env=env, capture_output=True, text=True, timeout=60)
    assert (ended.returncode, ended.stderr.partition("ACL: ")[2]) == (1, missing + "\n")


def test_remote_control_and_export_work_with_the_rights_that_they_name(store, tmp_path):
    env = environment(redis_url=user(store, *LEAST), remote_control=True)
    refusal = subprocess.run([*MARKPH, "worker"], env=env, capture_output=True, text=True)
    named = refusal.stderr.partition("ACL: ")[2].strip()
    assert f"| `MARKPH_REMOTE_CONTROL` | `{named}` |" in MANUAL
    url = user(store, *LEAST, *named.split(), "+scan", "+type", "+lrange")
    with Worker(tmp_path / "log", redis_url=url, remote_control=True) as worker:
        until(lambda: store.client().pubsub_numpat())
        subprocess.run([*CELERY, "inspect", "ping", "--timeout", "3"], env=env, check=True)
        assert worker.stop() == 0
    subprocess.run([*MARKPH, "export", tmp_path / "all"], env=env, check=True)


def test_rights_are_checked_when_a_store_that_was_down_comes_up(tmp_path):
    rules = ["on", "nopass", "~*", "resetchannels", "+@all"]
    store = Store(tmp_path, "redis-server", ["--user", "default", *rules])
    with (
        Worker(tmp_path / "log", redis_url=store.url) as worker,
        Service(tmp_path, "api", redis_url=store.url) as api,
    ):
        until(lambda: worker.events("store_unavailable"))
        with store:
            for program in (worker, api):
                assert program.wait() == 2
                assert "&markph:v1:ended" in program.events("bad_settings")[0]["detail"]


def test_a_job_is_deleted_whole_though_the_channel_has_been_taken_away(store, tmp_path):
    with Service(tmp_path, "api", redis_url=user(store, "~*", "&*", "+@all")) as api:
        http = api.client()
        job = submit(http, "/v1/simulations", LONG_SIMULATION)
        user(store, "~*", "+@all")
        assert http.delete(job["links"]["self"]).status_code == 204
        assert http.get("/v1/jobs").json()["items"] == []
