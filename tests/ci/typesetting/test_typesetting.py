"""LibreOffice opens the Word files, and LaTeX compiles the tables."""

import subprocess

import pytest

from markph import report
from markph.report.assembly import assemble
from markph.report.formats.files import report_file
from tests.report.documents import AWKWARD, awkward_document
from tests.report.snapshots import RESULTS, stored_result

PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=25mm]{geometry}
\usepackage{array,booktabs,longtable}
"""


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False, timeout=200)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout.decode(errors="replace")


def printed(folder, name):
    return run(folder, "pdftotext", "-layout", name, "-")


def compiled(folder, tables):
    source = rf"{PREAMBLE}\begin{{document}}" + f"\n{tables}" + r"\end{document}"
    (folder / "paper.tex").write_text(source, encoding="utf-8")
    return run(folder, "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex")


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("word")
    documents = {name: assemble(stored_result(name)) for name in RESULTS}
    documents["awkward"] = awkward_document()
    for name, document in documents.items():
        (folder / f"{name}.docx").write_bytes(report_file(document, "docx"))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    files = [f"{name}.docx" for name in documents]
    run(folder, "soffice", profile, "--headless", "--convert-to", "pdf", *files)
    return {name: printed(folder, f"{name}.pdf") for name in documents}


@pytest.mark.parametrize("name", RESULTS)
def test_word_prints_every_caption_and_breaks_no_number(converted, name):
    pages = converted[name]
    assert "Figure 1. " in pages
    for number, table in enumerate(assemble(stored_result(name)).tables(), 1):
        assert f"Table {number}. {table.title}" in pages
        numbers = [
            row[at] for row in table.rows for at in range(1, len(row)) if at not in table.words
        ]
        assert [each for each in numbers if each not in pages] == []


def test_word_prints_awkward_text_as_it_stands(converted):
    assert [text for text in AWKWARD.values() if text not in converted["awkward"]] == []


def test_every_table_compiles_within_the_margins(tmp_path):
    log = compiled(tmp_path, "".join(report.render_latex(stored_result(name)) for name in RESULTS))
    assert "Overfull" not in log
    assert "Table 1: Primary results" in printed(tmp_path, "paper.pdf")


def test_latex_prints_awkward_text_as_it_stands(tmp_path):
    compiled(tmp_path, report_file(awkward_document(), "tex").decode())
    page = "".join(printed(tmp_path, "paper.pdf").split())
    for text in (r"\input{missing}\end{longtable}", "[1]<b>x</b>|y|", "*A---K", r"\x13PAGE\x15"):
        assert text in page
