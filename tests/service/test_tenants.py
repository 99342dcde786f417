"""One service with keys and tight limits: who sees what, quotas, logs and metrics."""

import gzip
import json
import select
import socket

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from testbed.calls import (
    LONG_SIMULATION,
    MODEL,
    WAIT,
    analysis,
    problem,
    run,
    submit,
    upload,
)
from testbed.processes import Service, until

DASHBOARD = "https://dashboard.example"
KEYS = "# rotated in May\nalpha/ada:old-key, alpha:new-key\nbeta:beta-key\ngamma:gamma-key\n"


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    directory = tmp_path_factory.mktemp("keyed")
    (directory / "keys").write_text(KEYS)
    limits = {"max_upload_bytes": 100_000, "max_stored_bytes": 1_000_000, "max_queued_jobs": 2}
    settings = {"api_keys_file": directory / "keys", "cors_origins": DASHBOARD, "workers": 1}
    settings |= {"read_only_api_keys": "alpha/wall:reading-key", "body_timeout_seconds": 1}
    settings |= {"metrics_api_keys": "prometheus:metrics-key"}
    with Service(directory, **settings, **limits) as service:
        yield service


@pytest.fixture(scope="module")
def alpha(keyed):
    return keyed.client("old-key")


@pytest.fixture(scope="module")
def beta(keyed):
    return keyed.client("beta-key")


@pytest.fixture(scope="module")
def job(alpha):
    return run(alpha, "/v1/analyses", analysis(upload(alpha)))


@pytest.mark.parametrize("header", [None, "Bearer", "Bearer alpha", "Basic old-key", "old-key"])
def test_every_route_but_health_needs_a_key(keyed, header):
    anonymous, headers = keyed.client(), {"Authorization": header} if header else {}
    for path, operations in anonymous.get("/openapi.json").json()["paths"].items():
        for method in operations:
            response = anonymous.request(method, path, headers=headers)
            if path in ("/healthz", "/readyz"):
                assert response.status_code == 200
            else:
                problem(response, 401)
                assert response.headers["WWW-Authenticate"] == "Bearer"


def test_two_keys_can_share_a_tenant(keyed, job):
    assert keyed.client("new-key").get(job["links"]["result"]).json() == job["result"]


def test_a_read_only_key_reads_all_of_its_tenants_and_changes_nothing(keyed, job):
    reader = keyed.client("reading-key")
    response = reader.get(job["links"]["result"])
    assert (response.json(), response.headers["Markph-Access"]) == (job["result"], "read")
    assert reader.head(job["links"]["self"]).status_code == 200
    for path, operations in reader.get("/openapi.json").json()["paths"].items():
        for method in operations.keys() - {"get"} if path != "/v1/advice" else ():
            assert problem(reader.request(method, path), 403)["code"] == "read_only"


@pytest.mark.parametrize("prefix", ["/markph", "/v1", "/v1/jobs"])
def test_a_prefix_is_no_way_around_the_keys(keyed, prefix):
    for path in ("/v1/jobs", f"{prefix}/v1/jobs"):
        response = keyed.client().get(path, headers={"X-Forwarded-Prefix": prefix})
        assert response.status_code in (401, 404)


def test_the_audit_log_and_trail_say_who_did_what_to_which(keyed, alpha, beta):
    before = len(keyed.events("audit"))
    dataset_id = upload(alpha)
    job = alpha.post("/v1/analyses", json=analysis(dataset_id, seed=5), headers=WAIT).json()
    reader = keyed.client("reading-key")
    reader.get(job["links"]["self"])
    reader.get(job["links"]["csv"])
    reader.get(job["links"]["dataset"])
    reader.delete(job["links"]["self"])
    until(lambda: alpha.get("/v1/audit?limit=1").json()["items"][0]["action"] == "denied")
    alpha.put(job["links"]["self"] + "/keep")
    alpha.delete(job["links"]["self"])
    alpha.delete(job["links"]["dataset"])
    until(lambda: len(keyed.events("audit")) >= before + 9)
    events = keyed.events("audit")[before:]
    fields = ("action", "key", "status", "job_id", "dataset_ids")
    assert [tuple(map(event.get, fields)) for event in events] == [
        ("upload", "ada", 201, None, [dataset_id]),
        ("submit", "ada", 200, job["id"], [dataset_id]),
        ("read_result", "ada", 200, job["id"], [dataset_id]),
        ("read_result", "wall", 200, job["id"], None),
        ("read_dataset", "wall", 200, None, [dataset_id]),
        ("denied", "wall", 403, None, None),
        ("keep", "ada", 200, job["id"], None),
        ("delete", "ada", 204, job["id"], None),
        ("delete", "ada", 204, None, [dataset_id]),
    ]
    assert {(event["tenant"], event["client"]) for event in events} == {("alpha", "127.0.0.1")}

    first = reader.get("/v1/audit?limit=5").json()
    trail = (first["items"] + reader.get(first["next"]).json()["items"])[8::-1]
    fields = ("action", "tenant", "key", "client", "request_id", "route", "job_id")
    for stored, logged in zip(trail, events, strict=True):
        assert [*map(stored.get, fields)] == [*map(logged.get, fields)]
        assert stored["status"] == (403 if stored["action"] == "denied" else None)
    assert trail[1]["dataset_ids"] == trail[-1]["dataset_ids"] == [dataset_id]
    assert dataset_id not in beta.get("/v1/audit").text


def test_keys_follow_their_file_without_a_restart(keyed):
    file = keyed.log.parent / "keys"

    def statuses(text):
        file.write_text(text)
        return [
            keyed.client(key).get("/v1/jobs").status_code for key in ("beta-key", "d-key", None)
        ]

    try:
        assert statuses(f"{KEYS}delta:d-key expires=2999-01-01") == [200, 200, 401]
        assert statuses("not an entry") == [200, 200, 401]
        assert "API key 1" in keyed.events("keys_not_reloaded")[-1]["detail"]
        assert statuses("") == [401, 401, 401]
        assert statuses(f"{KEYS}delta:d-key expires=2020-01-01") == [200, 401, 401]
        assert "expired" in keyed.client("d-key").get("/v1/jobs").json()["detail"]
    finally:
        file.write_text(KEYS)


def test_a_metrics_key_reads_only_metrics(keyed):
    prometheus = keyed.client("metrics-key")
    assert "markph_pool_queue_depth" in prometheus.get("/metrics").text
    for path, operations in prometheus.get("/openapi.json").json()["paths"].items():
        for method in operations if path.startswith("/v1") else ():
            assert problem(prometheus.request(method, path), 403)["code"] == "metrics_only"


def test_a_body_that_only_trickles_is_timed_out(keyed):
    head = "POST /v1/datasets HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer old-key\r\n"
    with socket.create_connection(("127.0.0.1", httpx.URL(keyed.url).port), 60) as sender:
        sender.sendall(f"{head}Content-Length: 200\r\n\r\n".encode())
        while not select.select([sender], [], [], 0.3)[0]:
            sender.sendall(b"0")
        assert sender.recv(12) == b"HTTP/1.1 408"


def test_another_tenants_ids_are_as_unknown_as_any(alpha, beta, job):
    links = job["links"]
    unknown = beta.get("/v1/jobs/job_" + "0" * 24).json()
    for path in (links["self"], links["result"], links["csv"], links["report"]):
        assert problem(beta.get(path), 404) == unknown
    problem(beta.get(links["figures"]["ve"]), 404)
    problem(beta.post(links["self"] + "/cancel"), 404)
    problem(beta.get(links["dataset"]), 404)
    problem(beta.get(links["request"]), 404)
    for path in (links["self"], links["dataset"]):
        problem(beta.put(f"{path}/keep"), 404)
    problem(beta.delete(links["self"]), 404)
    problem(beta.delete(links["dataset"]), 404)
    theirs = {"dataset_id": job["result"]["settings"]["dataset_id"]}
    problem(beta.post("/v1/analyses", json=theirs | {"model": MODEL}), 404)
    joined = {"data": {"id": [1], "x": [1]}, "join": theirs | {"on": "id"}, "model": MODEL}
    problem(beta.post("/v1/analyses", json=joined), 404)
    for path in ("/v1/jobs", "/v1/jobs?status=succeeded", "/v1/datasets"):
        assert job["id"] not in beta.get(path).text
        assert theirs["dataset_id"] not in beta.get(path).text
    assert alpha.get(links["dataset"]).status_code == 200


def test_the_caches_and_idempotency_keys_are_a_tenants_own(keyed, alpha, beta, job):
    again = run(beta, "/v1/analyses", analysis(upload(beta)))
    assert not again["cached"]
    assert ("fit", again["id"]) in {(e["step"], e["job_id"]) for e in keyed.events("task")}
    key = {"Idempotency-Key": "same"}
    replies = [
        client.post("/v1/analyses", json=analysis(upload(client)), headers=key)
        for client in (alpha, beta)
    ]
    assert len({reply.json()["id"] for reply in replies}) == 2


def test_only_a_listed_origin_passes_a_preflight(keyed, alpha):
    asks = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization,prefer",
    }
    for origin, allowed in [(DASHBOARD, DASHBOARD), ("https://site.example", None)]:
        response = keyed.client().options("/v1/analyses", headers=asks | {"Origin": origin})
        assert response.headers.get("Access-Control-Allow-Origin") == allowed
    exposed = alpha.get("/v1/jobs", headers={"Origin": DASHBOARD}).headers
    assert "Location" in exposed["Access-Control-Expose-Headers"]


def test_the_upload_limit_holds_when_declared_chunked_or_compressed(alpha):
    body = b"x,y\n" + b"1,2\n" * 30_000
    for path in ("/v1/datasets", "/v1/analyses"):
        for content in (body, [body[:90_000], body[90_000:]]):
            assert "MAX_UPLOAD_BYTES" in problem(alpha.post(path, content=content), 413)["detail"]
    packed = alpha.post("/v1/datasets", content=gzip.compress(body))
    assert "MAX_UPLOAD_BYTES" in problem(packed, 422)["detail"]


def test_a_full_queue_refuses_only_its_own_tenants_new_work(alpha, beta, job):
    jobs = [submit(alpha, "/v1/simulations", LONG_SIMULATION) for _ in range(2)]
    response = alpha.post("/v1/simulations", json=LONG_SIMULATION)
    assert "MARKPH_MAX_QUEUED_JOBS" in problem(response, 429)["detail"]
    assert "Retry-After" in response.headers
    repeat = analysis(job["result"]["settings"]["dataset_id"])
    assert submit(alpha, "/v1/analyses", repeat)["cached"]
    beta.delete(submit(beta, "/v1/simulations", LONG_SIMULATION)["links"]["self"])
    alpha.delete(jobs.pop()["links"]["self"])
    for queued in (*jobs, submit(alpha, "/v1/simulations", LONG_SIMULATION)):
        alpha.delete(queued["links"]["self"])


def test_the_storage_quota_is_freed_by_deleting(keyed, beta):
    gamma, stored = keyed.client("gamma-key"), []
    wide = ",".join(f"column{index}" for index in range(500)).encode() + b"\n" + b"1," * 499 + b"1"
    key = {"Idempotency-Key": "first"}
    stored.append(gamma.post("/v1/datasets", content=wide, headers=key).json())
    while (response := gamma.post("/v1/datasets", content=wide)).status_code == 201:
        stored.append(response.json())
    assert "MARKPH_MAX_STORED_BYTES" in problem(response, 429)["detail"]
    assert 1e6 - stored[0]["stored_bytes"] < sum(each["stored_bytes"] for each in stored) <= 1e6
    keyed.store().hincrby("markph:v1:tenant:gamma", "bytes", 10**6)  # as accepted jobs may
    assert gamma.post("/v1/datasets", content=wide, headers=key).json()["id"] == stored[0]["id"]
    problem(gamma.post("/v1/datasets", content=wide, headers={"Idempotency-Key": "new"}), 429)
    keyed.store().hincrby("markph:v1:tenant:gamma", "bytes", -(10**6))
    upload(beta)
    gamma.delete(stored[0]["links"]["self"])
    upload(gamma, wide)


def test_logs_are_json_and_follow_a_request_but_hold_no_data_or_key(keyed, alpha):
    secret = "PATIENT-4711"
    table = f"time,event,mark,arm,{secret}\n{secret},1,1,0,1\n".encode()
    dataset = alpha.post(f"/v1/datasets?name={secret}", content=table).json()
    assert secret in alpha.post("/v1/analyses", json=analysis(dataset["id"])).text
    alpha.get(f"/v1/jobs/{secret}")
    alpha.get(f"/{secret}", headers={"X-Request-ID": f"{secret} !"})
    request = analysis(upload(alpha), seed=7)
    response = alpha.post("/v1/analyses", json=request, headers={"X-Request-ID": "trace-1"})
    assert response.headers["X-Request-ID"] == "trace-1"
    for event in ("request", "task"):
        wanted = ("trace-1", response.json()["id"])
        until(lambda: wanted in [(e["request_id"], e.get("job_id")) for e in keyed.events(event)])  # noqa: B023
    text = keyed.log.read_text() + alpha.get("/metrics").text
    assert secret not in text
    assert "-key" not in text
    assert all(isinstance(json.loads(line), dict) for line in keyed.log.read_text().splitlines())


def test_metrics_count_requests_queues_stages_and_caches(alpha, job):
    def sample():
        families = text_string_to_metric_families(alpha.get("/metrics").text)
        return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}

    until(lambda: not alpha.get("/v1/jobs?status=running").json()["items"])
    before = sample()
    request = analysis(job["result"]["settings"]["dataset_id"], seed=8)
    for _ in range(2):
        run(alpha, "/v1/analyses", request)
    after = sample()
    rises = {
        ("markph_http_requests_total", "POST", "/v1/analyses", "202"): 2,
        ("markph_cache_hits_total", "result"): 1,
        ("markph_cache_hits_total", "fit"): 1,
        ("markph_stage_duration_seconds_count", "infer"): 1,
        ("markph_jobs_total", "analysis", "succeeded"): 2,
        ("markph_task_retries_total",): 0,
    }
    assert {name: after[name] - before[name] for name in rises} == rises
    assert (after["markph_workers",], after["markph_queue_depth", "analysis"]) == (1, 0)

    jobs = [submit(alpha, "/v1/simulations", LONG_SIMULATION) for _ in range(2)]
    busy = sample()
    for queued in jobs:
        alpha.delete(queued["links"]["self"])
    assert busy["markph_queue_depth", "batch"] >= 4
    assert busy["markph_oldest_queued_job_age_seconds",] > 0
