"""A mark that was picked from a screen keeps its adjusted p-value, and no other job is given it."""

import csv
import io

import pytest

from markph.client import Client
from markph.example import example_path
from testbed import calls

DESIGN = {"time": "days", "event": "infected", "treatment": "arm"}
WAIT = {"Prefer": "wait=60"}


@pytest.fixture(scope="module")
def quick(http):
    dataset = calls.upload(http, example_path())
    return {"dataset_id": dataset, "curves": False, "inference": {"draws": 200, "seed": 26}}


def run_screen(http, quick):
    marks = ["distance", "distance_v2", "mismatch_169"]
    request = {**quick, "model": {**DESIGN, "marks": marks}, "analyses": 1}
    return http.post("/v1/screens", json=request, headers=WAIT).json()


@pytest.fixture(scope="module")
def screen(http, quick):
    return run_screen(http, quick)


def analyse(http, quick, mark, screen=None, **model):
    request = {**quick, "model": {**DESIGN, "mark": mark, **model}}
    query = {"screen": screen["id"]} if screen else {}
    return http.post("/v1/analyses", params=query, json=request, headers=WAIT).json()


def adjusted_p_values(http, job):
    """As the JSON and the CSV give it, and whether the findings speak of it."""
    in_json = http.get(job["links"]["result"]).json().get("screened", {}).get("fwer_p_value")
    rows = csv.DictReader(io.StringIO(http.get(job["links"]["csv"]).text))
    in_csv = next((float(row["fwer_p_value"]) for row in rows if row["curve"] == "screen"), None)
    return in_json, in_csv, "family-wise p" in http.get(f"{job['links']['self']}/findings").text


def test_the_link_belongs_to_the_job_and_outlasts_the_screen(http, quick):
    screen = run_screen(http, quick)
    row = screen["result"]["marks"][1]
    adjusted = (row["fwer_p_value"], row["fwer_p_value"], True)
    first = analyse(http, quick, row["name"], screen)
    alone = analyse(http, quick, row["name"])
    again = analyse(http, quick, row["name"], screen)
    assert alone["cached"]
    assert again["cached"]
    assert [job["screen_id"] for job in (first, alone, again)] == [screen["id"], None, screen["id"]]
    assert again["result"]["screened"]["family_size"] == 3
    assert again["result"]["screened"]["same_model"]

    http.delete(screen["links"]["self"])
    assert adjusted_p_values(http, first) == adjusted
    assert adjusted_p_values(http, alone) == (None, None, False)
    assert adjusted_p_values(http, again) == adjusted
    assert analyse(http, quick, row["name"], screen)["errors"][0]["pointer"] == "/screen"


def test_a_mark_that_the_screen_queued_has_it_too(http, screen):
    row = screen["result"]["marks"][0]
    job = http.get(f"/v1/jobs/{row['job_id']}", headers=WAIT).json()
    assert job["result"]["screened"]["screen_id"] == screen["id"]
    assert adjusted_p_values(http, job) == (row["fwer_p_value"], row["fwer_p_value"], True)


def test_another_model_is_marked_and_another_mark_is_not_linked(http, quick, screen):
    stratified = analyse(http, quick, "distance_v2", screen, strata=["site"])
    assert not stratified["result"]["screened"]["same_model"]
    assert "screen_of_another_model" in http.get(stratified["links"]["csv"]).text
    unscreened = analyse(http, quick, "age", screen)
    assert unscreened["screen_id"] is None
    assert "screened" not in unscreened["result"]


def test_the_python_clients_summary_judges_by_the_adjusted_p(service, quick, screen):
    with Client(service.url) as client:
        result = client.analyze(**quick, model={**DESIGN, "mark": "distance"}, screen=screen["id"])
    assert "screened in a family of 3 marks" in " ".join(result.summary().split())
    assert "family-wise p" in repr(result)


def test_jobs_say_what_was_chosen_and_are_found_by_it(http, quick):
    job = analyse(http, quick, "distance", covariates=["age", "site"], tau=543.25)
    assert job["title"] == "Analysis"
    chosen = {"Adjust for: age, site", "Follow-up to: 543.25", "Skip the curves", "Treatment: arm"}
    assert chosen < set(job["chosen_settings"])

    def found(words):
        return [
            each["id"] for each in http.get("/v1/jobs", params={"search": words}).json()["items"]
        ]

    assert found("543.25 DISTANCE") == found(job["id"]) == [job["id"]]
    assert found("543.25 mismatch") == found("543.2%d") == []
