import ast
import re
from pathlib import Path

import pytest

import markph
from markph.report.advice import reword

READERS = ("report", "command", "page")
FOR_PROGRAMS_ALONE = ("`dataset_id`", "`data`", "The data is not a table", "null for a missing")


def messages(*packages):
    """The sentences in the source, with § where the data's own words go."""
    for package in packages:
        for path in (Path(markph.__file__).parent / package).rglob("*.py"):
            source = path.read_text(encoding="utf-8")
            nodes = list(ast.walk(ast.parse(source)))
            parts = {id(part) for n in nodes if isinstance(n, ast.JoinedStr) for part in n.values}
            parts |= {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
            for node in nodes:
                if isinstance(node, ast.Constant | ast.JoinedStr) and id(node) not in parts:
                    pieces = getattr(node, "values", [node])
                    words = "".join(
                        str(each.value) if isinstance(each, ast.Constant) else "§"
                        for each in pieces
                    )
                    if " " in words and not any(each in words for each in FOR_PROGRAMS_ALONE):
                        yield words


@pytest.fixture(scope="module")
def written():
    return [
        words for words in messages("analysis", "tables", "sequences") if re.search('[`"]', words)
    ]


@pytest.mark.parametrize(
    ("message", "report", "command", "page"),
    [
        (
            "Use `since` and `tau` for one period, or `where` for one stratum.",
            "Use a start of follow-up and an end of follow-up for one period, or a selection of "
            "rows for one stratum.",
            "Use --since and --tau for one period, or --where for one stratum.",
            "Use “Follow-up from” and “Follow-up to” for one period, or “Keep rows by” for one "
            "stratum.",
        ),
        (
            'Consider "missing": "ipw" or "aipw".',
            "Consider inverse probability weighting or augmented weighting.",
            "Consider --missing ipw or --missing aipw.",
            "Consider “IPW” or “AIPW” under “Missing marks”.",
        ),
        (
            'Say which, as in "treatment": {"column": "a}rm", "control": [...]}.',
            "Say which with the control arms.",
            "Say which with --control.",
            "Say which with “Control is”.",
        ),
        (
            'Pick one with "where": {"PARAMCD": ["OS"]}.',
            'Pick one with a selection of rows (`PARAMCD` = "OS").',
            'Pick one with --where PARAMCD="OS".',
            'Pick one with “Keep rows by” (`PARAMCD` = "OS").',
        ),
        (
            "Upload it with `text=site`, and try a coarser `test_grid`.",
            "Upload it with the columns kept as text set to site, and try a coarser test grid.",
            "Upload it with --read text=site, and try a coarser test grid (--test-grid).",
            "Upload it with “Keep as text” set to site, and try a coarser test grid (“Test grid”).",
        ),
    ],
)
def test_each_reader_gets_their_own_terms(message, report, command, page):
    assert reword(message, "report") == report
    assert reword(message, "command") == command
    assert reword(message, "page") == page


@pytest.mark.parametrize("names", [(), ("subject",)])
def test_a_column_named_like_a_field_is_left_alone(names):
    message = '`subject` repeats values such as "`tau`". If it holds ids, give it as `subject`.'
    assert reword(message, "command", names) == (
        '`subject` repeats values such as "`tau`". If it holds ids, give it as --subject.'
    )


def test_a_known_column_is_left_alone_even_in_a_remedy():
    message = "`tau` is negative. Check `tau`, or use `where`."
    assert reword(message, "command", ["tau"]) == "`tau` is negative. Check `tau`, or use --where."


@pytest.mark.parametrize("reader", READERS)
def test_no_message_reaches_a_reader_with_a_field_or_json(written, reader):
    assert len(written) > 100
    said = [reword(words.replace("§", "X"), reader) for words in written]
    said = [re.sub("`(columns|rows|records)`", "", words) for words in said]  # Dataset-JSON's keys
    assert [words for words in said if re.search(r'`[a-z_.]+[`=]|"[a-z_]+": ', words)] == []


@pytest.mark.parametrize("column", ["subject", "time", "entry", "text", "control"])
def test_no_message_loses_the_name_of_a_column(written, column):
    for words in written:
        said = reword(words.replace("`§`", f"`{column}`").replace("§", "X"), "report", [column])
        assert said.count(f"`{column}`") >= words.count("`§`"), words


def test_a_stored_warning_does_not_call_the_curves_null():
    said = reword(
        "The curves are null there, and CV from there on, as are the simultaneous CV band and the "
        "paper's six tests. These tests are null: no_efficacy.general, constant_efficacy.monotone.",
        "report",
    )
    assert "The curves have a gap there." in said
    assert "null" not in said
    assert "_" not in said


def test_example_data_stays_as_it_is():
    message = 'Give rows, as in [{"time": 3, "event": 1}].'
    assert reword(message, "page") == message
