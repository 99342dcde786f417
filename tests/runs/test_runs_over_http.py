"""A run as a job of the service."""

import pytest

import markph
from markph.example import EXAMPLE_FEATURES, alignment_path
from markph.report.run.verification import verify
from testbed.calls import MODEL, ended, problem, run, submit, upload
from tests.support.rounding import assert_agree

DESIGN = {name: column for name, column in MODEL.items() if name != "mark"}


def two_arm_plan(dataset_id, seed, draws=200):
    return {
        "title": "Two periods",
        "data": dataset_id,
        "defaults": {"model": DESIGN, "inference": {"draws": draws, "seed": seed}},
        "cohorts": {"all": {}, "early": {"model": {"tau": 1}}},
        "analyses": {"mark": {"model": {"mark": "mark"}}},
    }


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.parametrize("blind", [False, True])
def test_the_client_gets_what_a_run_in_process_gives(service, plan, trial, tmp_path, blind):
    trial.write_csv(tmp_path / "trial.csv")
    plan |= {
        "data": tmp_path / "trial.csv",
        "features": {"env": {"alignments": [alignment_path()], **EXAMPLE_FEATURES}},
        "cohorts": {
            "all": {},
            "older": {"where": {"age": {"at_least": 30}}},
            "none": {"where": {"age": {"above": 200}}},
        },
        "screens": {
            "sites": {
                "join": {"features": "env", "on": "id"},
                "model": {"marks": ["site.7?.match.insert"]},
                "analyses": 1,
            }
        },
    }
    with markph.Client(service.url) as client:
        there = client.run(plan, tmp_path / "out", blind=blind)
        mark_job = client.job(there["older/sites"].marks[0].job_id)
        assert "Item: older/sites" in client.job(mark_job.parent_id).chosen_settings
    assert [item.result is None for item in there.items] == [False] * 4 + [True] * 2
    assert there["older/distance"].provenance.blinded is blind
    found = verify(tmp_path / "out", None, lambda *_: None)
    assert (found.wrong_files, found.wrong_numbers) == ([], [])
    assert found.numbers > 500


def test_items_are_ordinary_cached_jobs_that_are_kept_with_their_run(http):
    plan = two_arm_plan(upload(http), seed=2301)
    job = run(http, "/v1/runs", plan)
    assert (job["kind"], job["cached"], job["chosen_settings"]) == ("run", False, ["Two periods"])
    item = job["result"]["items"][1]
    request = http.get(f"/v1/jobs/{item['job_id']}/request").json()
    alone = run(http, "/v1/analyses", request)
    assert (alone["cached"], request["model"]["tau"]) == (True, 1)
    assert_agree(alone["result"], item["result"])
    assert run(http, "/v1/runs", job["result"]["settings"])["cached"]

    http.put(f"/v1/jobs/{job['id']}/keep")
    assert [each["kept"] for each in http.get(job["links"]["children"]).json()["items"]] == [
        True
    ] * 2
    findings = http.get(f"/v1/jobs/{job['id']}/findings").json()
    assert findings["tables"][0]["name"] == "summary"
    assert http.get(job["links"]["csv"]).text.count("\n") == 3
    assert "Primary result of each item" in http.get(job["links"]["report"] + "?format=tex").text

    def listed(query):
        return {each["id"] for each in http.get(f"/v1/jobs?{query}").json()["items"]}

    family = {job["id"], item["job_id"]}
    assert family <= listed("runs=true")
    for query in ("", "top_level=true", "status=succeeded", f"search={job['id']}"):
        assert not family & listed(query)
    assert http.delete(job["links"]["self"]).status_code == 204


def test_cancelling_a_run_cancels_its_items(http):
    job = submit(http, "/v1/runs", two_arm_plan(upload(http), seed=2302, draws=1_000_000))
    http.post(job["links"]["cancel"])
    assert ended(http, job)["status"] == "cancelled"
    items = http.get(job["links"]["children"]).json()["items"]
    assert [each["status"] for each in items] == ["cancelled"] * 2


def test_a_wrong_plan_is_refused_whole(http):
    plan = two_arm_plan(upload(http), seed=2303)
    plan["analyses"]["other"] = {"model": {"mark": "mrak"}}
    (fault,) = problem(http.post("/v1/runs", json=plan), 422)["errors"]
    assert fault["pointer"] == "/analyses/other/model/mark"
    problem(http.post("/v1/runs", json=plan | {"data": "trial.csv"}), 404)
    (fault,) = problem(http.post("/v1/runs", json=plan | {"read": {"sheet": "a"}}), 422)["errors"]
    assert fault["pointer"] == "/read"
