import pytest

import markph
from markph.example import EXAMPLE_MODEL, example_path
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
from testbed.processes import until

DESIGN = {name: value for name, value in EXAMPLE_MODEL.items() if name != "mark"}


@pytest.fixture(scope="module")
def job(http):
    return run(http, "/v1/analyses", analysis(upload(http)))


@pytest.fixture
def long_job(http):
    job = submit(http, "/v1/simulations", LONG_SIMULATION)
    yield job
    http.delete(job["links"]["self"])


def test_a_result_has_an_etag(http, job):
    for path in (job["links"]["result"], job["links"]["csv"]):
        etag = http.get(path).headers["ETag"]
        unchanged = http.get(path, headers={"If-None-Match": f'"other", {etag}'})
        assert (unchanged.status_code, unchanged.content) == (304, b"")
        assert http.get(path, headers={"If-None-Match": '"other"'}).status_code == 200


def test_a_result_comes_as_csv_report_and_figures(http, job):
    figure = job["links"]["figures"]["marks"]
    for path, media_type, sign in [
        (job["links"]["csv"], "text/csv", b"mark"),
        (job["links"]["report"], "text/html", b"<html"),
        (figure, "image/svg+xml", b"<svg"),
        (figure.replace(".svg", ".png"), "image/png", b"PNG"),
        (figure.replace(".svg", ".pdf"), "application/pdf", b"%PDF"),
    ]:
        response = http.get(path)
        assert response.headers["Content-Type"].startswith(media_type)
        assert sign in response.content[:1000]
        if sign.startswith(b"<"):
            assert "default-src 'none'" in response.headers["Content-Security-Policy"]
    for name in ("nothing.svg", "ve.gif"):
        refusal = problem(http.get(f"{job['links']['self']}/figures/{name}"), 404)
        assert "ve, cv" in refusal["detail"]


@pytest.mark.parametrize("job_id", ["job_" + "0" * 24, "nothing", "%ED%A0%80", "{id}:result"])
def test_an_unknown_id_is_404_on_every_route(http, job, job_id):
    path = f"/v1/jobs/{job_id.format(**job)}"
    for ending in ("", "/result", "/result.csv", "/report", "/figures/ve.svg"):
        problem(http.get(path + ending), 404)
    problem(http.post(f"{path}/cancel"), 404)
    problem(http.delete(path), 404)


def test_unknown_routes_methods_and_filters_are_problems_too(http):
    problem(http.get("/v1/nothing"), 404)
    assert http.put("/v1/datasets").headers["Allow"] == "GET, HEAD, POST"
    assert problem(http.get("/v1/jobs?status=done"), 422)["errors"][0]["pointer"] == "/status"


def test_a_wait_that_runs_out_returns_the_unfinished_job(http, long_job):
    response = http.get(long_job["links"]["self"], headers={"Prefer": "respond-async, wait=0.1"})
    assert (response.json()["finished_at"], response.headers["Retry-After"]) == (None, "1")
    assert problem(http.get(f"{long_job['links']['self']}/result"), 409)["code"] == "not_finished"
    response = http.post("/v1/simulations", json=LONG_SIMULATION, headers={"Prefer": "wait=0"})
    assert response.status_code == 202
    http.delete(response.headers["Location"])


def test_a_long_simulation_shows_progress_lets_an_analysis_by_and_can_be_cancelled(
    service, http, long_job
):
    running(http, long_job)
    assert not run(http, "/v1/analyses", analysis(upload(http), seed=201))["cached"]
    assert until(lambda: current(http, long_job)["progress"]["fraction"]) < 0.5
    for _ in range(2):
        assert http.post(long_job["links"]["cancel"]).json()["status"] == "cancelled"
    assert problem(http.get(f"{long_job['links']['self']}/result"), 409)["code"] == "no_result"
    assert until(
        lambda: (
            (long_job["id"], "dropped")
            in {(event["job_id"], event["outcome"]) for event in service.events("task")}
        )
    )


def test_cancelling_a_job_that_has_ended_changes_nothing(http, job):
    assert http.post(f"{job['links']['self']}/cancel").json()["status"] == "succeeded"
    assert http.get(job["links"]["result"]).json() == job["result"]


def test_jobs_are_listed_newest_first_by_status_in_pages(http):
    jobs = [submit(http, "/v1/simulations", LONG_SIMULATION) for _ in range(3)]
    for job in jobs:
        http.post(job["links"]["cancel"])
    newer = run(http, "/v1/analyses", analysis(upload(http)))
    assert http.get("/v1/jobs").json()["items"][0]["id"] == newer["id"]
    listed, path = [], "/v1/jobs?status=cancelled&limit=2"
    while path:
        page = http.get(path).json()
        listed, path = listed + page["items"], page["next"]
    assert [job["id"] for job in listed[:3]] == [job["id"] for job in reversed(jobs)]
    assert {job["status"] for job in listed} == {"cancelled"}


def test_a_screens_marks_are_ordinary_jobs_that_share_the_cache(http):
    shared = {"dataset_id": upload(http, example_path()), "inference": {"draws": 201}}
    alone = run(http, "/v1/analyses", shared | {"model": EXAMPLE_MODEL})
    request = shared | {"model": DESIGN | {"marks": ["distance", "distance_v2", "id"]}}
    screen = run(http, "/v1/screens", request)
    marks = {mark["name"]: mark for mark in screen["result"]["marks"]}
    assert (marks["id"]["job_id"], marks["id"]["p_value"]) == (None, None)
    assert "MARKPH_MAX_LEVELS" in marks["id"]["error"]

    children = {job["id"]: job for job in http.get(screen["links"]["children"]).json()["items"]}
    known, new = (children.pop(marks[name]["job_id"]) for name in ("distance", "distance_v2"))
    assert (known["cached"], new["cached"], screen["cached"], children) == (True, False, False, {})
    assert (new["kind"], new["links"]["parent"]) == ("analysis", screen["links"]["self"])
    shared_result = ended(http, known)["result"]
    assert shared_result.pop("screened")["fwer_p_value"] == marks["distance"]["fwer_p_value"]
    assert shared_result == alone["result"]
    assert http.get("/v1/jobs?top_level=true").json()["items"][0]["id"] == screen["id"]
    assert run(http, "/v1/analyses", shared | {"model": DESIGN | {"mark": "distance_v2"}})["cached"]
    assert run(http, "/v1/screens", request)["cached"]

    assert http.delete(screen["links"]["self"]).status_code == 204
    problem(http.get(new["links"]["self"]), 404)


def test_screens_that_run_together_give_each_mark_its_own_trial(http):
    dataset, inference = upload(http, example_path()), {"draws": 202}
    marks = [
        {"column": "distance", "missing": "drop"},
        {"column": "distance_v2", "missing": "ipw"},
        {"column": "distance_v3"},
        {"column": "distance_gag", "missing": "drop"},
    ]
    designs = [DESIGN | {"tau": 700}, DESIGN | {"tau": 900, "covariates": ["age"]}]
    shared = {"dataset_id": dataset, "inference": inference}
    screens = [
        submit(http, "/v1/screens", shared | {"model": design | {"marks": marks}})
        for design in designs
    ]
    for design, screen in zip(designs, screens, strict=True):
        jobs = {row["name"]: row["job_id"] for row in ended(http, screen)["result"]["marks"]}
        for mark in marks:
            served = http.get(f"/v1/jobs/{jobs[mark['column']]}/result").json()
            alone = markph.analyze(
                example_path(), model=design | {"mark": mark}, inference=inference
            ).model_dump(mode="json")
            assert (served["sample"], served["warnings"]) == (alone["sample"], alone["warnings"])
            assert served["settings"]["model"] == alone["settings"]["model"]
            assert served["ve"]["estimate"] == pytest.approx(alone["ve"]["estimate"], abs=1e-10)


def test_cancelling_a_screen_cancels_its_marks(http):
    model, inference = DESIGN | {"marks": "distance*"}, {"draws": 1_000_000}
    request = {"dataset_id": upload(http, example_path()), "model": model, "inference": inference}
    screen = running(http, submit(http, "/v1/screens", request))
    http.post(screen["links"]["cancel"])
    children = http.get(screen["links"]["children"]).json()["items"]
    assert [child["status"] for child in children] == ["cancelled"] * 5
