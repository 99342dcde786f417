"""The sieve test, categories and whole-protein screens against the shared references, over HTTP."""

import json
from bisect import bisect_right

import polars as pl
import pytest
from numpy.testing import assert_allclose

from testbed.calls import run, upload
from tests.support.paths import SHARED

SEQUENCES = SHARED / "sequences"
AS_IN_THE_REFERENCES = {"sieve_adjustment": "cubic"}


def cases(name):
    return json.loads((SHARED / "reference" / f"{name}.json").read_text())


def analysed(http, case, **model):
    request = case["request"] | {"dataset_id": upload(http, SHARED / case["file"])}
    request["model"] = request["model"] | model
    request["inference"] = request.get("inference", {}) | AS_IN_THE_REFERENCES
    return run(http, "/v1/analyses", request)["result"]


def features(http, alignments, **request):
    ids = [upload(http, SEQUENCES / name) for name in alignments]
    response = http.post("/v1/features", json={"alignments": ids, **request})
    assert response.status_code == 201, response.text
    return response.json()["id"]


@pytest.mark.parametrize("case", cases("sieve_test"), ids=lambda case: case["file"])
def test_the_sieve_test(http, case):
    tests = analysed(http, case)["tests"]
    sieve = tests["constant_efficacy"]["sieve"]
    assert sieve["primary"]
    for name, found in {"sieve": sieve, "time_trend": tests["time_trend"]}.items():
        for field, expected in case["expected"][name].items():
            assert_allclose(found[field], expected, rtol=1e-5)


@pytest.mark.parametrize(
    "case", cases("categories"), ids=lambda case: case["request"]["model"]["mark"]["column"]
)
def test_categories(http, case):
    result, expected = analysed(http, case), case["expected"]
    incidence = result["cumulative_incidence"]
    step = bisect_right(incidence["times"], 560) - 1
    for value, curves, wanted in zip(
        result["ve_by_value"], incidence["values"], expected["by_value"], strict=True
    ):
        assert value["label"] == curves["label"] == wanted["label"]
        for field in ("treated_events", "control_events", "estimate", "se"):
            assert_allclose(value[field], wanted[field], atol=1e-6)
        for arm in ("control", "treated"):
            assert_allclose(curves[arm]["estimate"][step], wanted["incidence_560"][arm], rtol=1e-6)
            assert_allclose(curves[arm]["se"][step], wanted["incidence_560_se"][arm], rtol=0.02)
    if wanted := expected.get("lunn_mcneil"):
        for field in ("estimate", "se", "p_value"):
            assert_allclose(result["lunn_mcneil"][field], wanted[field], atol=1e-6)
        efron = analysed(http, case, ties="efron")["lunn_mcneil"]
        assert_allclose(efron["p_value"], wanted["p_value_efron"], atol=1e-6)


def test_no_site_of_amps_env_survives_the_adjustment(http):
    rules = json.loads((SEQUENCES / "amp_features.request.json").read_text())
    model = {"time": "hiv1survday", "event": "hiv1event", "strata": ["region"]}
    model |= {"treatment": {"column": "tx", "control": ["C3"]}, "marks": "site.*.is.*"}
    request = {
        "dataset_id": upload(http, SEQUENCES / "amp_subjects.csv"),
        "join": {
            "dataset_id": features(http, ["amp_703.fasta", "amp_704.fasta"], **rules),
            "on": "pub_id",
        },
        "model": model,
        "min_events": 6,
        "inference": AS_IN_THE_REFERENCES,
    }
    job = run(http, "/v1/screens", request)
    rows, expected = job["result"]["marks"], pl.read_csv(SEQUENCES / "amp_screen.csv")
    found = {row["name"]: (row["statistic"], row["p_value"]) for row in rows}
    assert found.keys() == set(expected["mark"])
    assert_allclose([found[name] for name in expected["mark"]], expected.drop("mark"), atol=1e-5)
    assert not any(row["flagged_by"] for row in rows)
    assert sum(row["job_id"] is not None for row in rows) == 50
    assert None not in [row["job_id"] for row in rows[:50]]
    assert "no mark survives the adjustment" in http.get(job["links"]["report"]).text.lower()


def test_rv144s_two_signature_sites_from_its_cases_alone(http):
    arms = {"column": "treatment", "treated": ["vaccine"], "control": ["placebo"]}
    rules = {"numbering": "HXB2", "references": {"insert": "reference|env|AE"}}
    request = {
        "dataset_id": upload(http, SEQUENCES / "rv144_cases.csv"),
        "join": {"dataset_id": features(http, ["rv144_env.fasta"], **rules), "on": "ptid"},
        "model": {"allocation": 0.5, "treatment": arms, "marks": "site.*.match.insert"},
        "analyses": 2,
    }
    found = {row["name"]: row for row in run(http, "/v1/screens", request)["result"]["marks"]}
    sites = [found[f"site.{position}.match.insert"] for position in (169, 181)]
    assert [round(row["p_value"], 3) for row in sites] == [0.038, 0.013]
    assert [row["direction"] for row in sites] == ["rises", "falls"]
