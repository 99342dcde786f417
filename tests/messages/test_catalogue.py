"""The catalogue against the schemas, the source, the tests and the docs."""

import ast
import html
import json
import pickle
import re
from pathlib import Path

import pytest

import markph
from markph.messages import catalogue, curves
from markph.messages.field_paths import every_path
from markph.messages.template import Field, Slot
from markph.messages.warning import Code
from markph.report.advice import in_terms_of, reword
from markph.schemas.base import Notice
from markph.schemas.faults import Fault, InputError
from markph.schemas.jobs import JobError
from markph_service.web.form import render_page
from tests.support.paths import DOCS, ROOT

READERS = ("report", "command", "page")
A_FIELD = re.compile(r'`[a-z_.]+[`=]|"[a-z_]+": ')
NOT_OPTIONS = re.compile(
    r'`(dataset_id|data|columns|records)`|\[?\{"(time|name)": .*|pattern in `subjects`'
)
"""What only programs send or read, and the keys of a Dataset-JSON file."""


def filled(template, name="X"):
    """The template's message, with `name` wherever the user's own text goes."""
    examples = {
        "": name,
        "column": name,
        "columns": [name],
        "values": [name],
        "tests": ["no_efficacy.general"],
        "codes": ["few_events"],
        "part": "baseline",
        "field": "model.since",
    }
    fields = [piece for piece in template.pieces if isinstance(piece, Field)]
    pieces = [*template.pieces, *(piece for field in fields for piece in field.text)]
    slots = [piece for piece in pieces if isinstance(piece, Slot)]
    return template(**{slot.name: examples.get(slot.kind, 2) for slot in slots})


def test_every_field_of_every_template_exists():
    mentions = [each for template in catalogue.templates() for each in filled(template).mentions]
    assert len(mentions) > 100
    for mention in mentions:
        for reader in READERS:
            assert in_terms_of(reader, mention)


@pytest.mark.parametrize("reader", READERS)
def test_no_template_reaches_a_reader_with_a_field_or_json(reader):
    said = [reword(filled(template), reader) for template in catalogue.templates()]
    assert [words for words in said if A_FIELD.search(NOT_OPTIONS.sub("", words))] == []


def test_no_template_holds_a_field_that_was_not_recognised():
    said = [filled(template) for template in catalogue.templates()]
    assert [words for words in said if re.search(r"<\S[^<>]*>", words)] == []


def test_advice_on_the_page_names_its_controls_and_asks_to_remove_none():
    said = [reword(filled(template), "page") for template in catalogue.templates()]
    texts = {text.strip() for text in re.split(r"<[^>]*>", render_page())}
    drawn_by_script = {"Reference level", "Equal shares"}
    not_controls = {"few events", "or missing"}
    named = {name for words in said for name in re.findall(r"“([^”]+)”", words)}
    assert named - set(map(html.unescape, texts)) == drawn_by_script | not_controls
    assert [words for words in said if re.search(r"[Rr]emove “", words)] == []


def test_the_bare_text_of_a_template_reads_as_its_message_does():
    for template in catalogue.templates():
        message = filled(template)
        assert reword(str.__str__(message), "command") == reword(message, "command")


def test_a_column_named_like_any_field_keeps_its_name():
    names = {path.rpartition(".")[2] for path in every_path()}
    for template in catalogue.templates():
        if columns := reword(filled(template), "command").count("`X`"):
            for name in names:
                assert reword(filled(template, name), "command").count(f"`{name}`") >= columns


@pytest.mark.parametrize("reader", READERS)
def test_the_fields_in_released_messages_are_still_recognised(reader):
    released = json.loads((ROOT / "tests/data/released_messages.json").read_text(encoding="utf-8"))
    said = [reword(message, reader) for message in released]
    left = [words for words in said if A_FIELD.search(words)]
    assert left == [], "Declare the old wording in markph/messages/former.py."


def sources(*packages):
    for package in packages:
        for path in (Path(markph.__file__).parent / package).rglob("*.py"):
            yield path, list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def test_no_warning_or_field_is_written_outside_the_catalogue():
    stray = []
    for path, nodes in sources("analysis", "tables", "sequences"):
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            is_notice = isinstance(node, ast.Call) and ast.unparse(node.func) == "Notice"
            is_text = isinstance(node, ast.Constant) and id(node) not in docstrings
            if is_notice or (is_text and A_FIELD.search(NOT_OPTIONS.sub("", str(node.value)))):
                stray.append(f"{path.name}:{node.lineno}")
    assert stray == []


def test_every_code_is_named_in_a_test():
    paths = [path for path in (ROOT / "tests").rglob("test_*.py") if path != Path(__file__)]
    tests = "".join(path.read_text(encoding="utf-8") for path in paths)
    assert [code for code in catalogue.codes() if f'"{code}"' not in tests] == []


def test_the_docs_list_the_codes_of_the_catalogue():
    page = (DOCS / "warnings.md").read_text(encoding="utf-8")
    assert page == catalogue.warnings_page(), "Run `make warnings`."
    assert sorted(re.findall(r"^\| `(\w+)`", page, re.MULTILINE)) == sorted(catalogue.codes())


def test_a_code_cannot_be_declared_twice():
    with pytest.raises(ValueError, match="twice"):
        Code(curves.SKEWED_MARK.code.name, "Again.")


def test_structure_survives_json_pickle_and_nesting():
    notice = curves.SKEWED_MARK(column="𝛽 `tau`", skewness=3.0, transform="log")
    stored = Notice.model_validate_json(notice.model_dump_json())
    assert stored == notice == pickle.loads(pickle.dumps(notice))
    assert type(stored.message) is str
    error = pickle.loads(
        pickle.dumps(InputError(Fault(pointer="/a", lines=[7], detail=stored.text)))
    )
    failure = JobError(code="invalid_input", detail=error.text)
    failure = JobError.model_validate_json(failure.model_dump_json())
    (mention,) = failure.mentions
    assert failure.detail == str(error)
    assert failure.detail[mention.start : mention.end] == '"transform": "log"'


def test_a_warning_stored_without_its_structure_is_served_as_it_was():
    stored = {"code": "few_events", "message": "Read the sieve test."}
    assert Notice.model_validate(stored).model_dump() == stored
