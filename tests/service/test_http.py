"""What HTTP's own documents ask for, and life behind a proxy."""

import pytest

from testbed.calls import TWO_ARM, analysis, problem, run, upload


@pytest.fixture(scope="module")
def job(http):
    dataset = http.post("/v1/datasets?name=trial.csv", content=TWO_ARM.read_bytes()).json()
    return run(http, "/v1/analyses", analysis(dataset["id"]))


def test_head_is_get_without_the_body(http, job):
    links = job["links"]
    for path in ("/", "/healthz", "/docs", links["self"], links["result"], "/v1/jobs/none"):
        head, get = http.head(path), http.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        for name in ("Content-Length", "Content-Type", "ETag"):
            assert head.headers.get(name) == get.headers.get(name)
    assert http.head("/v1/analyses").status_code == 405


def test_prefer_may_come_in_several_lines_and_the_first_wait_counts(http, job):
    lines = [("Prefer", "respond-async"), ("Prefer", "wait=7"), ("Prefer", "wait=9")]
    response = http.get(job["links"]["self"], headers=lines)
    assert response.headers["Preference-Applied"] == "wait=7"
    assert response.json()["result"] == job["result"]


def test_a_proxy_may_name_its_prefix(http, job):
    under = {"X-Forwarded-Prefix": "/stats/markph/"}
    upload(http)
    response = http.post("/v1/analyses", json=job["result"]["settings"], headers=under)
    links = http.get(job["links"]["self"], headers=under).json()["links"]
    paths = [*links.pop("figures").values(), *filter(None, links.values())]
    paths += [response.headers["Location"]]
    paths += [http.get("/v1/datasets?limit=1", headers=under).json()["next"]]
    assert [path for path in paths if not path.startswith("/stats/markph/v1/")] == []
    assert "'/stats/markph/openapi.json'" in http.get("/docs", headers=under).text
    assert http.get("/openapi.json", headers=under).json()["servers"] == [{"url": "/stats/markph"}]
    assert "servers" not in http.get("/openapi.json").json()


@pytest.mark.parametrize("prefix", ["//site.example", "https://site.example", "/a'b", "/.."])
def test_a_prefix_that_is_not_a_plain_path_is_ignored(http, job, prefix):
    response = http.get(job["links"]["self"], headers={"X-Forwarded-Prefix": prefix})
    assert response.json()["links"] == job["links"]


def test_a_job_names_its_file_and_mark_and_gives_its_request_back(http, job):
    assert (job["dataset_name"], job["mark"]) == ("trial.csv", "mark")
    request = http.get(job["links"]["request"]).json()
    assert request["smoothing"]["bandwidth"] != job["result"]["settings"]["smoothing"]["bandwidth"]
    assert run(http, "/v1/analyses", request)["cached"]
    problem(http.get("/v1/jobs/none/request"), 404)
