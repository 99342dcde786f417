"""A program that uses what 6247109 added to the client and the API, on the URL given."""

import sys
import tempfile
from pathlib import Path

import markph
from markph.example import EXAMPLE_MODEL, PLANTED_SITE, example_path, plan_path

DESIGN = {name: value for name, value in EXAMPLE_MODEL.items() if name != "mark"}


def questions_and_reports(client):
    trial = client.upload(example_path())
    job = client.submit(
        "analysis",
        dataset_id=trial.id,
        model=DESIGN | {"mark": "mismatch_169", "given": ["distance"], "by": "site"},
        inference={"draws": 300, "null_ve": 0.3},
        include=["contrasts", "mark_and_time"],
    )
    result = client.result(job.id)
    (effect,) = result.sieve_effect
    assert effect.lower < effect.ratio < effect.upper
    assert len(result.subgroups) > 1
    assert result.contrasts.pairs
    assert result.mark_and_time.log_hr
    assert client.report(job.id, "docx").startswith(b"PK")
    assert b"\\begin{longtable}" in client.report(job.id, "tex")
    assert client.keep(job.id).id == client.keep(job.id, False).id == job.id


def plan(client):
    with tempfile.TemporaryDirectory() as folder:
        result = client.run(plan_path(), folder)
        assert (Path(folder) / "manifest.json").exists()
    assert result["all/sites"].marks[0].name == f"site.{PLANTED_SITE}.match.insert"
    own = markph.analyze(
        example_path(), time="days", event="infected", treatment="arm", mark="distance"
    )
    served = result["all/distance"].sieve_effect[0].ratio
    assert abs(served / own.sieve_effect[0].ratio - 1) < 1e-6


with markph.Client(sys.argv[1]) as client:
    questions_and_reports(client)
    plan(client)
