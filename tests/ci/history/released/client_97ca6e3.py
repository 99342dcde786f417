"""A program that uses what 97ca6e3 added to the client and the API, on the URL given."""

import sys

import httpx
import polars as pl

import markph
from markph import report
from markph.example import (
    EXAMPLE_FEATURES,
    EXAMPLE_MODEL,
    EXAMPLE_SCREEN,
    PLANTED_SITE,
    alignment_path,
    example_path,
)
from markph.schemas.display import Findings, Messages

URL = sys.argv[1]
DESIGN = {name: value for name, value in EXAMPLE_MODEL.items() if name != "mark"}
QUICK = {"inference": {"draws": 300}}
PROTOCOL = {
    "attack_rate": 0.04,
    "marks": {"distribution": "normal", "mean": 10, "sd": 3},
    "efficacy": [{"mark": 5, "ve": 0.8}, {"mark": 15, "ve": 0.2}],
}


def sieve_screen(client, trial):
    alignment = client.upload(alignment_path())
    assert alignment.alignment.kind == "protein"
    features = client.features(alignment, **EXAMPLE_FEATURES)
    assert features.rows == 341
    request = EXAMPLE_SCREEN | QUICK | {"analyses": 1, "include": ["lunn_mcneil"]}
    screen = client.screen(dataset_id=trial.id, join={"data": features, "on": "id"}, **request)
    strongest = screen.marks[0]
    assert strongest.name == f"site.{PLANTED_SITE}.match.insert"
    assert "fwer" in strongest.flagged_by
    assert strongest.wald_p_value < 0.001
    assert len(client.result(strongest.job_id).ve_by_value) == 2
    assert "<html" in report.render_report(screen)


def categories(client, trial):
    include = ["lunn_mcneil", "cumulative_incidence"]
    model = DESIGN | {"mark": "mismatch_169"}
    result = client.analyze(dataset_id=trial.id, model=model, include=include, **QUICK)
    assert result.lunn_mcneil is not None
    assert result.cumulative_incidence is not None
    cases = pl.read_csv(example_path(), infer_schema_length=None).filter(infected=1)
    model = {"allocation": 2 / 3, "treatment": "arm", "mark": "site"}
    result = client.analyze(cases, model=model, **QUICK)
    assert result.mark_type == "category"
    assert [value.label for value in result.ve_by_value] == sorted(set(cases["site"]))
    assert "cases_only" in [warning.code for warning in result.warnings]


def density_ratio(client, trial):
    request = {"model": EXAMPLE_MODEL, "include": ["density_ratio"], "curves": False, **QUICK}
    request["density_ratio"] = {"marks": ["distance_v2"]}
    served = client.analyze(dataset_id=trial.id, **request).density_ratio
    own = markph.analyze(example_path(), **request).density_ratio
    assert abs(served.tests.wald.statistic / own.tests.wald.statistic - 1) < 1e-6


def findings_and_advice(client, trial, http):
    job = client.submit("analysis", dataset_id=trial.id, model=EXAMPLE_MODEL, **QUICK)
    warnings = [warning.message for warning in client.result(job.id).warnings]
    for reader in ("report", "command", "page"):
        reply = http.get(f"/v1/jobs/{job.id}/findings", params={"reader": reader})
        Findings.model_validate_json(reply.raise_for_status().text)
    messages = ["Use `since` and `tau` for one period.", *warnings]
    reply = http.post("/v1/advice", json={"messages": messages, "reader": "command"})
    period, *reworded = Messages.model_validate_json(reply.raise_for_status().text).messages
    assert period == "Use --since and --tau for one period."
    assert "--missing" in " ".join(reworded)


def plan(client):
    result = client.simulate(scenario=PROTOCOL, events=[50, 150], replicates=4)
    assert [size.events for size in result.plan.power] == [50, 150]
    assert result.summary()


with (
    markph.Client(sys.argv[1]) as client,
    httpx.Client(base_url=sys.argv[1], trust_env=False, timeout=120) as http,
):
    trial = client.upload(example_path())
    sieve_screen(client, trial)
    categories(client, trial)
    density_ratio(client, trial)
    findings_and_advice(client, trial, http)
    plan(client)
