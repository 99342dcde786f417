"""Reports in Word, and tables in LaTeX."""

import io
import re
import subprocess
import sys
import zipfile

import docx
import pytest

import markph
from markph import report
from markph.report.assembly import assemble
from markph.report.formats.files import report_file
from markph.report.formats.latex import escape
from tests.report.documents import AWKWARD, awkward_document, with_blank_figures
from tests.report.snapshots import RESULTS, stored_result


@pytest.mark.parametrize("name", RESULTS)
def test_word_has_every_table_and_figure_under_a_numbered_caption(name):
    document = with_blank_figures(assemble(stored_result(name)))
    word = docx.Document(io.BytesIO(report_file(document, "docx")))
    # python-docx gives a merged cell once for each column that it spans.
    found = [[[c.text for c in row.cells] for row in table.rows] for table in word.tables]
    assert found == [
        [t.headings, *(row * len(t.headings) if len(row) == 1 else row for row in t.rows)]
        for t in document.tables()
    ]
    captions = ["".join(p._p.xpath(".//w:t/text()")) for p in word.paragraphs]
    assert [each for each in captions if re.match(r"Table \d", each)] == [
        f"Table {n}. {table.title}" for n, table in enumerate(document.tables(), 1)
    ]
    numbers = [int(found[1]) for each in captions if (found := re.match(r"Figure (\d+)\. ", each))]
    assert numbers == list(range(1, len(word.inline_shapes) + 1))
    assert numbers


def test_word_holds_the_drawn_figure():
    result = stored_result("power")
    with zipfile.ZipFile(io.BytesIO(report.render_docx(result))) as package:
        drawn = report.render_figure(result, report.figure_names(result)[0], "png")
        assert package.read("word/media/image1.png") == drawn


def test_text_stays_text_in_word():
    word = docx.Document(io.BytesIO(report_file(awkward_document(), "docx")))
    cells = [row.cells[0].text for row in word.tables[0].rows[1:]]
    assert cells == list(AWKWARD.values())
    codes = word.element.xpath("//w:fldSimple/@w:instr | //w:instrText/text()")
    assert sorted(codes) == [r"SEQ Figure \* ARABIC", r"SEQ Table \* ARABIC"]
    assert not [link for link in word.part.rels.values() if link.is_external]


@pytest.mark.parametrize(
    ("text", "tex"),
    [
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("50% & $5 #1", r"50\% \& \$5 \#1"),
        ("^^5c", r"\textasciicircum{}\textasciicircum{}5c"),
        ("a\n\nb", r"a\textbackslash{}n\textbackslash{}nb"),
        ("[1] *", "{[}1] {*}"),
        ("A---K", "A-{}-{}-K"),
        ("−β ≤ Δ", r"\ensuremath{-}\ensuremath{\beta} \ensuremath{\leq} \ensuremath{\Delta}"),
        ("e\u0301 型", "é 型"),
    ],
)
def test_text_stays_text_in_latex(text, tex):
    assert escape(text) == tex


def test_latex_gives_every_table_or_one():
    result = stored_result("curve")
    labels = re.findall(r"\\label\{(.*?)\}", report.render_latex(result))
    assert len(set(labels)) == len(assemble(result).tables())
    sample = report.render_latex(result, "sample")
    assert sample.count(r"\begin{longtable}") == 1
    assert r"Treated & 3,600 & 177 & 13 \\" in sample
    with pytest.raises(markph.InputError, match=r"tables are .*sample"):
        report.render_latex(result, "smaple")


def test_python_docx_is_loaded_only_for_word():
    program = "import sys, markph.report; sys.exit('docx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
