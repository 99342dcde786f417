import json
import uuid
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest

import markph
from testbed.calls import MODEL, TWO_ARM, WAIT, analysis, ended, problem, run, submit, upload
from testbed.processes import until
from tests.support.rounding import assert_agree


@pytest.fixture(scope="module")
def dataset(http):
    return upload(http)


def steps(service, job):
    def logged():
        found = [e["step"] for e in service.events("task") if e["job_id"] == job["id"]]
        return "infer" in found and sorted(found)

    return until(logged)


def test_post_poll_and_read(http, dataset):
    response = http.post("/v1/analyses", json=analysis(dataset, seed=101))
    assert (response.status_code, response.headers["Retry-After"]) == (202, "1")
    path = response.headers["Location"]
    job = until(lambda: (job := http.get(path).json())["finished_at"] and job)
    assert "Retry-After" not in http.get(path).headers
    assert (job["status"], job["attempts"], job["cached"]) == ("succeeded", 1, False)
    assert "result" not in job
    served = http.get(job["links"]["result"]).json()
    local = markph.analyze(TWO_ARM, model=MODEL, inference={"draws": 200, "seed": 101})
    assert served["ve"]["estimate"] == pytest.approx(local.ve.estimate, abs=1e-10)
    assert served["tests"]["no_efficacy"]["general"]["p_value"] == pytest.approx(
        local.tests.no_efficacy.general.p_value
    )


def test_new_inference_skips_the_fit_and_a_repeat_skips_both(service, http, dataset):
    request = analysis(dataset, smoothing={"bandwidth": 0.2121})
    first = run(http, "/v1/analyses", request)
    assert steps(service, first) == ["fit", "infer"]
    second = run(http, "/v1/analyses", request | {"inference": {"draws": 300}})
    assert (steps(service, second), second["cached"]) == (["infer"], False)
    repeat = http.post("/v1/analyses", json=request, headers=WAIT)
    assert repeat.status_code == 200
    assert (repeat.json()["cached"], repeat.json()["attempts"]) == (True, 0)
    assert repeat.json()["result"] == first["result"]

    http.delete(first["links"]["self"])
    assert http.get(repeat.json()["links"]["result"]).json() == first["result"]


def test_a_cached_result_names_the_datasets_of_its_own_request(http):
    trial = pl.read_csv(TWO_ARM).with_row_index("id")
    files = [trial.drop("mark"), trial.select("id", "mark").drop_nulls()]
    jobs = []
    for _ in range(2):
        main, lab = (upload(http, file.write_csv().encode()) for file in files)
        job = run(http, "/v1/analyses", analysis(main, join={"dataset_id": lab, "on": "id"}))
        settings = job["result"].pop("settings")
        assert (settings["dataset_id"], settings["join"]["dataset_id"]) == (main, lab)
        jobs.append(job)
    assert [job["cached"] for job in jobs] == [False, True]
    assert jobs[0]["result"] == jobs[1]["result"]


def test_inline_data_is_stored_so_that_the_settings_can_be_posted_again(http):
    trial = pl.read_csv(TWO_ARM).with_row_index("id")
    request = {
        "data": trial.drop("mark").to_dicts(),
        "join": {"data": trial.select("id", "mark").to_dict(as_series=False), "on": "id"},
        "model": MODEL,
        "inference": {"draws": 200},
    }
    first, repeat = (run(http, "/v1/analyses", request) for _ in range(2))
    assert (repeat["cached"], repeat["result"]) == (True, first["result"])
    assert "data" not in first["result"]["settings"]
    assert http.get(first["links"]["dataset"]).json()["rows"] == trial.height
    again = run(http, "/v1/analyses", first["result"]["settings"])["result"]
    assert_agree(again["tests"], first["result"]["tests"])


def test_nan_in_inline_data_is_a_missing_cell(http):
    columns = pl.read_csv(TWO_ARM).fill_null(float("nan")).to_dict(as_series=False)
    body = json.dumps({"data": columns, "model": MODEL, "curves": False})
    assert "NaN" in body
    job = http.post("/v1/analyses", content=body, headers=WAIT).json()
    assert job["result"]["sample"]["missing_marks"] == 0


def test_a_request_that_cannot_work_lists_every_fault_and_leaves_nothing(http, dataset):
    def newest():
        return [http.get(f"/v1/{kind}?limit=1").json()["items"] for kind in ("jobs", "datasets")]

    before = [[item["id"] for item in items] for items in newest()]
    model = MODEL | {"time": "tme", "mark": "nothing"}
    for source in ({"dataset_id": dataset}, {"data": {"event": [0, 1], "arm": [0, 1]}}):
        errors = problem(http.post("/v1/analyses", json=source | {"model": model}), 422)["errors"]
        assert {"/model/time", "/model/mark"} <= {error["pointer"] for error in errors}
    assert [[item["id"] for item in items] for items in newest()] == before


@pytest.mark.parametrize("path", ["/v1/analyses", "/v1/screens", "/v1/simulations"])
@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b"", "not valid JSON"),
        (b'{"model": ', "not valid JSON"),
        (b"\xff\xfe{\x00}\x00", "UTF-8"),
        (b'{"model": {"time": "\\ud800"}}', "not valid JSON"),
        (b"[]", "JSON object"),
        (b"null", "JSON object"),
        (b'{"inference": {"level": NaN}}', "finite"),
        (b'{"inference": {"level": 1e999}}', "finite"),
        (b'{"inference": {"seed": 1' + b"0" * 5000 + b"}}", ""),
        (b'{"data": {"x": [1], "y": [1], "x": [2]}}', "`x` twice"),
        (b'{"smothing": {}}', "Did you mean `smoothing`"),
        (b'{"a":' * 17 + b"1" + b"}" * 17, "MARKPH_MAX_JSON_DEPTH"),
        (b"[" * 100_000, "MARKPH_MAX_JSON_DEPTH"),
        (b'{"a": "' + b"[" * 50 + b'\\"[[", "b": [[1]]}', "Unknown field `a`"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_a_malformed_body_is_a_422(http, path, body, words):
    errors = problem(http.post(path, content=body), 422)["errors"]
    assert any(words in error["detail"] for error in errors), errors


def test_a_request_needs_data(http):
    refusal = problem(http.post("/v1/analyses", json={"model": MODEL}), 422)
    assert refusal["errors"][0]["pointer"] == "/dataset_id"


def test_racing_replays_make_one_job(http, dataset):
    key, request = {"Idempotency-Key": str(uuid.uuid4())}, analysis(dataset, seed=102)
    with ThreadPoolExecutor(8) as pool:
        replies = list(
            pool.map(lambda _: http.post("/v1/analyses", json=request, headers=key), range(8))
        )
    assert {reply.status_code for reply in replies} == {202}
    (job_id,) = {reply.json()["id"] for reply in replies}
    assert ended(http, replies[0].json())["attempts"] == 1

    respelt = json.dumps(dict(reversed(request.items())), indent=2)
    assert http.post("/v1/analyses", content=respelt, headers=key).json()["id"] == job_id
    for path, other in [("/v1/analyses", analysis(dataset, seed=103)), ("/v1/screens", request)]:
        refusal = problem(http.post(path, json=other, headers=key), 422)
        assert refusal["code"] == "idempotency_key_reused"
    assert submit(http, "/v1/analyses", request)["id"] != job_id


def test_of_two_bodies_racing_under_one_key_one_is_refused(http, dataset):
    key = {"Idempotency-Key": str(uuid.uuid4())}

    def post(seed):
        return http.post("/v1/analyses", json=analysis(dataset, seed=seed), headers=key).status_code

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(post, [104, 105])) == [202, 422]


def test_a_replay_outlives_its_dataset(http):
    key, request = {"Idempotency-Key": str(uuid.uuid4())}, analysis(upload(http))
    job = ended(http, http.post("/v1/analyses", json=request, headers=key).json())
    http.delete(job["links"]["dataset"])
    assert http.post("/v1/analyses", json=request, headers=key | WAIT).json() == job
