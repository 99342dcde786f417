"""A report over HTTP in each of its formats."""

import io

import docx
import pytest

from testbed.calls import analysis, problem, run, upload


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
