import gzip
import uuid
from datetime import datetime, timedelta

import pytest

from testbed.calls import TWO_ARM, analysis, problem, run, upload

CSV = b"id,x\n007,1.5\n008,\n"
COLUMNS = [("id", "text", 0), ("x", "number", 1)]


@pytest.mark.parametrize(
    "how",
    [
        {"content": CSV},
        {"content": CSV, "headers": {"Content-Type": "application/x-www-form-urlencoded"}},
        {"content": gzip.compress(CSV), "headers": {"Content-Encoding": "gzip"}},
        {"content": [CSV[:7], CSV[7:]]},
        {"files": {"file": ("trial.csv", CSV)}},
        {"files": {"file": (None, CSV)}},
        {"json": [{"id": "007", "x": 1.5}, {"id": "008", "x": None}]},
        {"json": {"id": ["007", "008"], "x": [1.5, None]}},
    ],
    ids=["raw", "curl", "gzip", "chunked", "form", "form field", "rows", "columns"],
)
def test_every_way_of_uploading_gives_the_same_table(http, how):
    response = http.post("/v1/datasets", **how)
    assert response.status_code == 201, response.text
    dataset = response.json()
    assert dataset["rows"] == 2
    assert [(c["name"], c["type"], c["missing"]) for c in dataset["columns"]] == COLUMNS
    assert http.get(response.headers["Location"]).json() == dataset


def test_the_query_names_the_dataset_and_overrides_guesses(http):
    form = {"file": ("from the form.csv", b"a;b\n1;x\n2;-9\n")}
    assert http.post("/v1/datasets", files=form).json()["name"] == "from the form.csv"
    query = {"name": "Étude \x00 1", "text": ["a"], "missing": ["x", "-9"]}
    dataset = http.post("/v1/datasets", params=query, files=form).json()
    assert dataset["name"] == query["name"]
    assert (dataset["columns"][0]["type"], dataset["columns"][1]["missing"]) == ("text", 2)


def test_a_misspelt_option_is_refused(http):
    fault = problem(http.post("/v1/datasets?seperator=tab", content=CSV), 422)["errors"][0]
    assert (fault["pointer"], "`separator`" in fault["detail"]) == ("/seperator", True)


@pytest.mark.parametrize(
    ("content_type", "body"),
    [
        ("text/csv", b""),
        ("multipart/form-data", CSV),
        ("multipart/form-data; boundary=b", b"nonsense--b--"),
        ("multipart/form-data; boundary=b", b"--b\r\n\r\nx\r\n--b--"),
        (
            "multipart/form-data; boundary=b",
            b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n' + CSV,
        ),
    ],
    ids=["empty", "no boundary", "no parts", "nameless part", "cut short"],
)
def test_a_broken_upload_is_a_422(http, content_type, body):
    response = http.post("/v1/datasets", content=body, headers={"Content-Type": content_type})
    assert problem(response, 422)["errors"]


def test_a_form_field_is_not_silently_ignored(http):
    response = http.post("/v1/datasets", files={"file": CSV}, data={"sheet": "2"})
    assert "query" in problem(response, 422)["detail"]


def test_an_upload_can_be_retried_with_an_idempotency_key(http):
    key = {"Idempotency-Key": str(uuid.uuid4())}
    first, again = (http.post("/v1/datasets", content=CSV, headers=key).json() for _ in range(2))
    assert first["id"] == again["id"] != upload(http, CSV)
    other = http.post("/v1/datasets", content=CSV + b"009,2\n", headers=key)
    assert problem(other, 422)["code"] == "idempotency_key_reused"


def test_datasets_are_listed_newest_first_in_pages(http):
    ids = [upload(http, CSV) for _ in range(3)]
    first = http.get("/v1/datasets?limit=2").json()
    items = first["items"] + http.get(first["next"]).json()["items"]
    assert [item["id"] for item in items[:3]] == ids[::-1]
    created, expires = (datetime.fromisoformat(items[0][k]) for k in ("created_at", "expires_at"))
    assert expires - created == timedelta(days=30)


@pytest.mark.parametrize("stored_by", ["this release", "an earlier release"])
def test_a_page_of_wide_datasets_ends_at_its_size(service, http, stored_by):
    names = [f"c{index}" for index in range(300)]
    wide = "\n".join([",".join(names), *(",".join([f"x{row:0>100}"] * 300) for row in range(50))])
    made = [http.post("/v1/datasets", content=wide).json() for _ in range(3)][::-1]
    for dataset in made if stored_by == "an earlier release" else ():
        later_fields = ("info_bytes", "summary", "summary_bytes", "columns", "alignments")
        service.store().hdel(f"markph:v1:dataset:{dataset['id']}", *later_fields)
    for columns, expected in [(True, made), (False, [each | {"columns": []} for each in made])]:
        first = http.get("/v1/datasets", params={"columns": columns}).json()
        whole = not columns and stored_by == "this release"
        assert len(first["items"]) >= 3 if whole else len(first["items"]) == 2
        items = first["items"] + ([] if whole else http.get(first["next"]).json()["items"])
        assert items[:3] == expected
    assert made[0]["column_count"] == 300
    for dataset in made:
        http.delete(dataset["links"]["self"])


def test_deleting_a_dataset_removes_what_was_cached_from_it_but_not_results(service, http):
    content = TWO_ARM.read_bytes() + b"0.123456,0,,1\n"
    fits = lambda: set(service.store().keys("*:fit:*"))  # noqa: E731
    before, dataset_id = fits(), upload(http, content)
    job = run(http, "/v1/analyses", analysis(dataset_id))
    (fit,) = fits() - before
    assert http.delete(f"/v1/datasets/{dataset_id}").status_code == 204
    assert fit not in fits()
    problem(http.get(f"/v1/datasets/{dataset_id}"), 404)
    problem(http.delete(f"/v1/datasets/{dataset_id}"), 404)
    refusal = problem(http.post("/v1/analyses", json=analysis(dataset_id)), 404)
    assert refusal["errors"][0]["pointer"] == "/dataset_id"
    assert http.get(job["links"]["result"]).json() == job["result"]
    assert not run(http, "/v1/analyses", analysis(upload(http, content)))["cached"]
