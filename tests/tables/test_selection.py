"""Ranges and exclusions in `where`."""

from datetime import date

import pytest

from markph.report.common.shared_methods import rows_kept
from markph.schemas.faults import InputError, parse
from markph.schemas.model import Selection
from markph.tables import read_table
from markph.tables.trial.findings import Findings
from markph.tables.trial.source import Source
from markph_service.cli.where import conditions

CSV = b"""age,site,seen
20,north,2021-01-31 00:00
30,South,2021-01-31 14:30
30.5,west,2021-02-01 00:00
,west,1969-12-31 23:00
60,,
"""


def selected(where):
    findings = Findings()
    source = Source(read_table(CSV), parse(Selection, {"where": where}), None, findings)
    findings.stop_if_faulty()
    return source.rows.tolist(), findings.warnings


@pytest.mark.parametrize(
    ("flags", "rows"),
    [
        (["age>30"], [2, 4]),
        (["age >= 30"], [1, 2, 4]),
        (["age<30"], [0]),
        (["age<=30"], [0, 1]),
        (["age>20", "age<60", "age!=30"], [2]),
        (["age>30 or missing"], [2, 3, 4]),
        (["site!=south", "site!=west"], [0]),
        (["site!=west or missing"], [0, 1, 4]),
        (["site=west", "age>0"], [2]),
        (["seen<=2021-01-31"], [0, 1, 3]),
        (["seen>2021-01-31"], [2]),
        (["seen>=1970-01-01"], [0, 1, 2]),
        (["seen>2021-01-31 00:00", "seen<=2021-01-31T14:30"], [1]),
    ],
)
def test_the_rows_kept(flags, rows):
    assert selected(conditions(flags))[0] == rows


def test_only_rows_lost_for_want_of_a_value_are_counted():
    (warning,) = selected({"age": {"above": 0}})[1]
    assert warning.code == "selected_on_missing"
    assert "1 row with no value in `age`" in warning.message
    assert selected({"age": {"above": 0}, "site": ["north"]})[1] == []
    assert selected({"age": {"above": 0, "or_missing": True}})[1] == []


def test_a_value_to_leave_out_that_no_row_has_is_a_warning():
    rows, (warning,) = selected({"site": {"other_than": ["wset"], "or_missing": True}})
    assert (len(rows), warning.code) == (5, "value_not_found")


@pytest.mark.parametrize(
    ("where", "pointer", "words"),
    [
        ({"age": {}}, "/where/age", "Give a limit"),
        ({"age": {"above": 1, "at_least": 2}}, "/where/age", "one lower limit"),
        ({"age": {"above": 1, "below": "2021-01-31"}}, "/where/age", "two numbers or two dates"),
        ({"age": {"abve": 1}}, "/where/age/abve", "Did you mean `above`"),
        ({"age": {"above": "nan"}}, "/where/age/above", "Give a number"),
        ({"age": {"above": True}}, "/where/age/above", "Give a number"),
        ({"seen": {"above": "01/02/2021"}}, "/where/seen/above", "2024-01-31"),
        ({"seen": {"above": "2021-02-30"}}, "/where/seen/above", "2024-01-31"),
        ({"seen": {"above": 2021}}, "/where/seen", "holds dates"),
        ({"age": {"above": "2021-01-31"}}, "/where/age", "must hold dates"),
        ({"site": {"above": 1}}, "/where/site", "north"),
        ({"age": {"above": 60}}, "/where", "1 row with no value"),
    ],
)
def test_refusals(where, pointer, words):
    with pytest.raises(InputError) as raised:
        selected(where)
    (fault,) = raised.value.faults
    assert fault.pointer == pointer
    assert words in fault.detail


def test_labels_that_look_like_comparisons_stay_labels():
    flags = ["group=<65", "group=>=65", "age>65=Y"]
    assert conditions(flags) == {"group": ["<65", ">=65"], "age>65": ["Y"]}


@pytest.mark.parametrize("flags", [["age>1", "age>2"], ["age=1", "age>2"], ["age"]])
def test_flags_that_are_refused(flags):
    with pytest.raises(ValueError, match=r"Keep one|not both|quotes"):
        conditions(flags)


def test_conditions_come_back_as_given_and_are_put_in_words():
    where = {
        "site": ["west"],
        "age": {"at_least": 30, "below": 60.5, "or_missing": True},
        "seen": {"at_most": "2021-01-31"},
        "arm": {"other_than": ["a", "b"]},
    }
    selection = Selection(where=where | {"seen": {"at_most": date(2021, 1, 31)}})
    assert selection.model_dump(mode="json")["where"] == where
    assert rows_kept(selection) == (
        "site was west, age was at least 30 and below 60.5 (or was missing), seen was on or "
        "before 2021-01-31 and arm was not a or b"
    )
