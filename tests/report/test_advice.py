"""Messages in each reader's terms."""

import pytest

import markph
from markph.messages import calendar, columns, curves, effects, marks, planning, screens, trial
from markph.report.advice import reword
from markph.schemas.faults import InputError, parse
from markph.schemas.message import Mention, Message
from markph.schemas.simulation import SimulationRequest
from tests.tables.building import COLUMNS, MODEL, faults

READERS = ("report", "command", "page")


@pytest.mark.parametrize("given", [Message, str.__str__], ids=["structured", "bare"])
@pytest.mark.parametrize(
    ("message", "api", "report", "command", "page"),
    [
        (
            marks.ONE_PERIOD(),
            "`since` and `tau` for one period",
            "A start of follow-up and an end of follow-up for one period",
            "--since and --tau for one period",
            "“Follow-up from” and “Follow-up to” for one period",
        ),
        (
            marks.CONSIDER_WEIGHTING(),
            ' Consider "missing": "ipw" or "aipw".',
            " Consider inverse probability weighting or augmented weighting.",
            " Consider --missing ipw or --missing aipw.",
            " Consider “IPW” or “AIPW” under “Missing marks”.",
        ),
        (
            trial.UNCLEAR_CONTROL(column="a}rm", levels=[1, 2]),
            'Say which, as in "treatment": {"column": "a}rm", "control": [...]}.',
            "Say which with the control arms.",
            "Say which with --control.",
            "Say which with “Control is”.",
        ),
        (
            trial.SEVERAL_ENDPOINTS(column="PARAMCD", levels=["OS", "PFS"], first=["OS"]),
            'Pick one with "where": {"PARAMCD": ["OS"]}.',
            'Pick one with a selection of rows set to PARAMCD="OS".',
            'Pick one with --where PARAMCD="OS".',
            'Pick one with “Keep rows by” set to PARAMCD="OS".',
        ),
        (
            columns.READ_AS_NUMBERS(column="site"),
            "upload the file with `numbers=site`.",
            "upload the file with the columns read as numbers set to site.",
            "upload the file with --read numbers=site.",
            "upload the file with “Read as numbers” set to site.",
        ),
        (
            curves.GRID_TESTS_NEED(),
            "Try a coarser `test_grid`",
            "Try a coarser test grid",
            "Try a coarser test grid (--test-grid)",
            "Try a coarser test grid (“Test grid”)",
        ),
        (
            screens.MARK_WARNINGS(warned=1, tested=2, codes=["confounded", "few_events"]).text,
            "their own `warnings`: confounded, few_events.",
            *["their own warnings: “confounded”, “few events”."] * 3,
        ),
    ],
)
def test_each_reader_gets_their_own_terms(given, message, api, report, command, page):
    assert message.endswith(api)
    for reader, ending in zip(READERS, (report, command, page), strict=True):
        assert reword(given(message), reader).endswith(ending)


@pytest.mark.parametrize(
    ("message", "command", "page"),
    [
        (
            effects.GIVEN_NEEDS_SIEVE_TEST(),
            "Remove --given, or remove --test.",
            "Untick everything under “Adjust the sieve test for other marks”, or choose “Efficacy "
            "depends on the mark” under “Screening test”.",
        ),
        (
            calendar.DATES_COUNT_DAYS(),
            "Remove --time-unit",
            "Choose “Not stated” under “Unit of time”",
        ),
        (
            planning.OPPOSITE_DIRECTION().text,
            "Use --sieve two_sided.",
            "Use “Efficacy depends on the mark” under “Sieve test”.",
        ),
    ],
)
def test_the_page_is_asked_for_what_its_controls_can_do(message, command, page):
    assert reword(message, "command").endswith(command)
    assert reword(message, "page").endswith(page)


def test_advice_to_read_a_column_as_categories_has_the_option_of_each_role():
    message = columns.SPELLINGS_AS_NUMBERS(column="lineage", spellings=["1.1", "1.10"]).text
    assert reword(message, "command").endswith(
        "(with --mark-type category for the mark, --category-covariate for a covariate, or "
        "--given-category for a mark that the sieve test is adjusted for)."
    )


@pytest.mark.parametrize("reader", READERS)
def test_a_typo_is_answered_with_a_column_named_like_a_field(reader):
    table = {name: cells for name, cells in COLUMNS.items() if name != "arm"}
    (fault,) = faults(table | {"allocation": COLUMNS["arm"]}, treatment="alocation")
    assert "Did you mean `allocation`?" in reword(fault.text, reader)
    assert "Did you mean `allocation`?" in reword(fault.detail, reader)


def test_a_column_and_a_field_of_one_name_are_told_apart():
    notice = trial.REPEATED_SUBJECTS(
        column="subject", examples=["Loosen `where`."], values=1, rows=2
    )
    for message in notice.text, notice.message:
        said = reword(message, "command")
        assert said.startswith('`subject` repeats values such as "Loosen `where`."')
        assert "give it as --subject, or use --where to keep one row each." in said


def test_a_text_that_is_not_in_the_catalogue_is_reworded_only_if_the_columns_are_known():
    message = "`tau` is negative. Check `tau`, or use `where`."
    assert reword(message, "command") == message
    assert reword(message, "command", ["tau"]) == "`tau` is negative. Check `tau`, or use --where."


def test_a_validator_keeps_the_structure_of_its_refusal():
    with pytest.raises(InputError) as refused:
        markph.analyze(COLUMNS, model=MODEL, density_ratio={"marks": ["a", "a"]})
    (fault,) = refused.value.faults
    assert fault.detail == "`marks` names a column twice."
    assert [mention.field for mention in fault.mentions] == ["density_ratio.marks"]


def test_a_field_of_the_wrong_form_is_named_by_its_place_in_the_request():
    with pytest.raises(InputError) as refused:
        parse(SimulationRequest, {"scenario": "M3", "subjects": "many"})
    assert reword(refused.value.faults[0].text, "command").startswith("--subjects must be ")


@pytest.mark.parametrize(
    "mention",
    [
        Mention(start=4, end=11, field="model.added_later"),
        Mention(start=4, end=11, field="result.added_later"),
        Mention(start=4, end=99, field="where"),
        Mention(start=-4, end=2, field="where"),
    ],
)
def test_a_mention_that_cannot_be_read_is_left_as_it_is(mention):
    assert reword(Message("Use `later`.", [mention]), "page") == "Use `later`."


def test_a_stored_warning_does_not_call_the_curves_null():
    said = reword(
        "The curves are null there, and CV from there on, as are the simultaneous CV band and the "
        "paper's six tests. Widen the bandwidth. "
        "These tests are null: no_efficacy.general, constant_efficacy.monotone.",
        "report",
    )
    assert said.startswith("The curves have a gap there.")
    assert "null" not in said
    assert "_" not in said


def test_example_data_stays_as_it_is():
    message = 'Give rows, as in [{"time": 3, "event": 1}].'
    assert reword(message, "page") == message
