"""The files that `--report` adds."""

from pathlib import Path

import docx

from tests.cli.test_commands import ANALYZE


def test_word_and_latex_are_written_beside_the_html(run):
    options = ["--no-curves", "--where", "age>30", "--report", "docx", "--report", "tex"]
    outcome = run(*ANALYZE, *options, "--out", ".")
    assert "report.docx, tables.tex" in " ".join(outcome.stdout.split())
    text = " ".join(paragraph.text for paragraph in docx.Document("report.docx").paragraphs)
    assert "Rows were kept where age was above 30." in text
    assert r"\caption{Sample}" in Path("tables.tex").read_text()
