"""The files that `--report` adds."""

from hashlib import sha256
from pathlib import Path

import docx
import polars as pl
import pytest

from tests.cli.test_commands import ANALYZE


def test_word_and_latex_are_written_beside_the_html(run):
    options = ["--no-curves", "--where", "age>30", "--report", "docx", "--report", "tex"]
    outcome = run(*ANALYZE, *options, "--out", ".")
    assert "report.docx, tables.tex" in " ".join(outcome.stdout.split())
    text = " ".join(paragraph.text for paragraph in docx.Document("report.docx").paragraphs)
    assert "Rows were kept where age was above 30." in text
    assert r"\caption{Sample}" in Path("tables.tex").read_text()


@pytest.mark.parametrize("is_remote", [False, True])
def test_the_report_gives_the_hash_of_each_file(run, service, is_remote):
    trial = pl.read_csv(ANALYZE[1])
    trial.drop("distance").write_parquet("trial.parquet")
    trial.select("id", "distance").write_csv("lab.csv")
    options = ["--join", "lab.csv", "--join-on", "id", "--no-curves", "--out", "."]
    server = ["--server", service.url] if is_remote else []
    assert run("analyze", "trial.parquet", *ANALYZE[2:], *options, *server).exit_code == 0
    for name in ("trial.parquet", "lab.csv"):
        assert sha256(Path(name).read_bytes()).hexdigest() in Path("report.html").read_text()
