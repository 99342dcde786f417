"""A report over HTTP in each of its formats."""

import io
from hashlib import sha256

import docx
import pytest

import markph
from markph.example import EXAMPLE_FEATURES, alignment_path, example_path
from testbed.calls import TWO_ARM, analysis, problem, run, upload


@pytest.fixture(scope="module")
def job(http):
    return run(http, "/v1/analyses", analysis(upload(http), curves=False))


def test_word(http, job):
    reply = http.get(job["links"]["report"], params={"format": "docx"})
    assert reply.headers["content-type"].endswith("wordprocessingml.document")
    assert reply.headers["content-disposition"] == f'attachment; filename="{job["id"]}.docx"'
    word = docx.Document(io.BytesIO(reply.content))
    assert f"Date: {job['finished_at'][:10]}" in [paragraph.text for paragraph in word.paragraphs]
    assert word.tables
    assert word.inline_shapes


def test_latex(http, job):
    every = http.get(job["links"]["report"], params={"format": "tex"})
    one = http.get(job["links"]["report"], params={"format": "tex", "table": "sample"})
    assert every.headers["content-type"] == "text/x-tex; charset=utf-8"
    assert every.text.count(r"\caption") > one.text.count(r"\caption") == 1


@pytest.mark.parametrize(
    ("query", "pointer", "words"),
    [
        ({"format": "pdf"}, "/format", "docx"),
        ({"format": "tex", "table": "nothing"}, "/table", "sample"),
        ({"format": "docx", "table": "sample"}, "/table", "format=tex"),
    ],
)
def test_an_unknown_format_or_table_is_refused(http, job, query, pointer, words):
    (fault,) = problem(http.get(job["links"]["report"], params=query), 422)["errors"]
    assert fault["pointer"] == pointer
    assert words in fault["detail"]


def test_the_client_fetches_a_report_with_its_options(service, job):
    with markph.Client(service.url) as client:
        tables = client.report(job["id"], "tex", table="sample", at=[0.2, 0.4], xlim=(0, 1))
        assert tables.count(rb"\caption") == 1
        with pytest.raises(markph.InputError, match="docx"):
            client.report(job["id"], "doc")


def test_a_report_gives_the_hashes_of_the_uploads_until_they_are_deleted(service, http):
    files = [example_path(), alignment_path()]
    trial_hash, alignment_hash = (sha256(file.read_bytes()).hexdigest() for file in files)
    model = {"time": "days", "event": "infected", "treatment": "arm", "mark": "site.72.is.Q"}
    with markph.Client(service.url) as client:
        trial, features = client.upload(files[0]), client.features(files[1], **EXAMPLE_FEATURES)
        assert (trial.file_sha256, features.alignment_sha256) == (trial_hash, [alignment_hash])
        join = {"dataset_id": features.id, "on": "id"}
        job = client.submit("analysis", dataset_id=trial.id, join=join, model=model, curves=False)
        client.result(job.id)
        page = client.report(job.id).decode()
        assert trial_hash in page
        assert alignment_hash in page
        http.delete(trial.links.self)
        assert trial_hash not in client.report(job.id, title=False).decode()


def test_the_same_table_in_other_bytes_is_reported_with_its_own_hash(http, job):
    content = TWO_ARM.read_bytes() + b"\n"
    again = run(http, "/v1/analyses", analysis(upload(http, content), curves=False))
    assert again["result"]["provenance"] == job["result"]["provenance"]
    assert sha256(content).hexdigest() in http.get(again["links"]["report"]).text
