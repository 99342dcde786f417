"""Jobs that a worker cannot run, made by damaging the store before the worker starts."""

import pytest

from testbed.calls import MODEL, analysis, ended, problem, submit, upload
from testbed.processes import Service, Store, Worker, until

SECRET = "PATIENT-4711"


@pytest.fixture(scope="module")
def damaged(tmp_path_factory):
    directory = tmp_path_factory.mktemp("damaged")
    settings = {"allow_anonymous": True, "allowed_hosts": "Markph.internal, other.internal"}
    with (
        Store(directory) as store,
        Service(directory, "api", redis_url=store.url, **settings) as api,
    ):
        http, redis = api.client(), store.client()
        request = analysis(upload(http))
        jobs = {name: submit(http, "/v1/analyses", request) for name in ("bug", "newer", "sound")}
        # A validation error quotes its input, as many exceptions do.
        redis.hset(f"markph:v1:job:{jobs['bug']['id']}", "request", f'{{"model": "{SECRET}"}}')
        redis.hset(f"markph:v1:job:{jobs['newer']['id']}", "method", 1000)
        with Worker(directory / "worker.log", redis_url=store.url) as worker:
            yield api, worker, redis, {name: ended(http, job) for name, job in jobs.items()}


def test_an_unforeseen_error_fails_one_job_and_is_logged_without_its_message(damaged):
    _, worker, _, jobs = damaged
    assert (jobs["bug"]["error"]["code"], jobs["bug"]["attempts"]) == ("internal_error", 1)
    assert jobs["sound"]["status"] == "succeeded"
    (event,) = until(lambda: [event for event in worker.events("task") if "error" in event])
    assert (event["job_id"], event["error"]) == (jobs["bug"]["id"], "ValidationError")
    assert SECRET not in worker.log.read_text() + str(jobs["bug"])


def test_a_job_queued_under_a_later_method_is_not_finished_under_this_one(damaged):
    assert damaged[3]["newer"]["error"]["code"] == "method_changed"


def test_an_unforeseen_error_in_a_request_is_a_500_that_points_to_the_log(damaged):
    api, _, redis, _ = damaged
    http = api.client()
    dataset_id = upload(http, b"a,b\n1,2\n")
    redis.set(f"markph:v1:dataset:{dataset_id}:table", SECRET)
    response = http.post("/v1/analyses", json={"dataset_id": dataset_id, "model": MODEL})
    request_id = response.headers["X-Request-ID"]
    assert request_id in problem(response, 500)["detail"]
    assert {event["request_id"] for event in api.events("request_failed")} == {request_id}
    assert SECRET not in api.log.read_text() + response.text


@pytest.mark.parametrize(
    ("host", "status"), [("markph.internal:80", 200), ("192.0.2.1", 200), ("site.example", 403)]
)
def test_an_anonymous_service_takes_addresses_and_listed_names_as_host(damaged, host, status):
    assert damaged[0].client().get("/v1/jobs", headers={"Host": host}).status_code == status
