"""A program written for 6368144. That release, and each later one, runs it on the URL given."""

import sys

import httpx
import polars as pl

import markph
from markph import report
from markph.client import ServiceError
from markph.example import EXAMPLE_MODEL, example_path
from markph.schemas.jobs import DatasetList, JobList

DESIGN = {name: value for name, value in EXAMPLE_MODEL.items() if name != "mark"}
QUICK = {"inference": {"draws": 300}}


def refusal(kind, call, *arguments, **request):
    try:
        call(*arguments, **request)
    except kind as error:
        return error
    raise AssertionError(f"{call} was not refused")


def analyses(client, dataset):
    result = client.analyze(dataset_id=dataset.id, model=EXAMPLE_MODEL, **QUICK)
    own = markph.analyze(example_path(), model=EXAMPLE_MODEL, **QUICK)
    assert abs(result.overall.estimate - own.overall.estimate) < 1e-8
    assert result.sample.events == own.sample.events
    assert "<html" in report.render_report(result)
    again = client.analyze(**result.settings.model_dump(mode="json", exclude_none=True))
    assert again.overall == result.overall

    frame = pl.read_csv(example_path(), infer_schema_length=None)
    distance, vaccine = pl.col("distance"), pl.col(EXAMPLE_MODEL["treatment"])
    marks = {
        "two values": (distance > distance.median()).cast(int),
        "no treated event at one": (
            (distance > distance.median()) & (vaccine == vaccine.min())
        ).cast(int),
        "five values": (distance.rank() * 4.99 // distance.count()).cast(int),
        "missing": pl.when(pl.int_range(pl.len()) % 5 > 0).then(distance),
    }
    marked = client.upload(frame.with_columns(**marks)).id
    for name in marks:
        mark = {"column": name, "missing": "ipw"} if name == "missing" else name
        result = client.analyze(dataset_id=marked, model=DESIGN | {"mark": mark}, **QUICK)
        assert name != "two values" or len(result.ve_by_value) == 2
    return marked


def screens(client, marked):
    marks = [{"pattern": "distance*"}, "two values", "no treated event at one", "site"]
    for chosen in ({}, {"test": "no_efficacy.score_general"}):
        request = {"dataset_id": marked, "model": DESIGN | {"marks": marks}, **chosen, **QUICK}
        screen = client.screen(**request)
        assert 0 <= screen.marks[0].p_value <= screen.marks[0].holm_p_value <= 1
        for mark in screen.marks:
            assert mark.job_id is None or client.result(mark.job_id).kind == "analysis"


def failures(client, dataset):
    error = refusal(
        markph.InputError, client.analyze, dataset_id=dataset.id, model=DESIGN | {"mark": "x"}
    )
    assert error.faults[0].pointer.startswith("/model/mark")
    refusal(markph.InputError, client.upload, b"\0\1\2")
    assert refusal(ServiceError, client.job, "job_none").code == "not_found"
    job = client.submit("simulation", scenario="M1", replicates=100_000)
    assert client.cancel(job.id).status == "cancelled"
    assert refusal(ServiceError, client.result, job.id).code == "cancelled"


with markph.Client(sys.argv[1]) as client:
    dataset = client.upload(example_path())
    assert (dataset.rows, dataset.name) == (5400, "trial.csv")
    screens(client, analyses(client, dataset))
    study = client.simulate(scenario="M3", subjects=[100, 200], replicates=3)
    assert [size.replicates for size in study.power_curve] == [3, 3]
    failures(client, dataset)
    httpx.put(f"{sys.argv[1]}{dataset.links.self}/keep", trust_env=False).raise_for_status()
    for path, page in [("jobs", JobList), ("datasets", DatasetList)]:
        reply = httpx.get(f"{sys.argv[1]}/v1/{path}", trust_env=False)
        # As the client reads a reply: the rules in a features dataset may have gained fields.
        assert page.model_validate_json(reply.text, extra="ignore").items
