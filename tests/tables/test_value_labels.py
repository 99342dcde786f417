"""Value labels, missing codes of one column, and telling categories from numbers."""

from datetime import date, datetime

import polars as pl
import pytest
from numpy.testing import assert_array_equal

from markph.schemas.datasets import ReadOptions
from markph.schemas.faults import InputError
from markph.schemas.limits import Limits
from markph.tables import as_table
from markph.tables.trial.categories import holds_categories
from markph.tables.trial.covariates import read_terms
from markph.tables.trial.findings import Findings
from markph.tables.trial.source import whole_column
from tests.tables import writers
from tests.tables.building import COLUMNS, build, faults, warnings

SITES = {1: "North", 2: "South", 3: "East"}


def labelled(columns, labels, write=writers.spss, **options):
    frame = pl.DataFrame(COLUMNS | columns, strict=False)
    return writers.read_here(write(frame, variable_value_labels=labels), **options)


def terms(table, name, **options):
    found = read_terms(whole_column(table, name, ""), Limits(), Findings(), **options)
    return {term.name: term.values.tolist() for term in found}


@pytest.mark.parametrize("write", [writers.stata, writers.spss])
def test_codes_that_share_a_label_are_one_category(write):
    table = labelled(
        {"site": [1, 2, 8, 9, 2, 1]}, {"site": SITES | {8: "Other", 9: "Other"}}, write
    )
    assert table.frame["site"].to_list() == ["North", "South", "Other", "Other", "South", "North"]
    assert list(terms(table, "site")) == ["site[South]", "site[Other]"]
    assert holds_categories(whole_column(table, "site", ""))
    for values in [["other", 1], [1, 8, 9]]:
        assert build(table=table, where={"site": values}).rows.tolist() == [0, 2, 3, 5]
    assert "share the label" in faults(table=table, where={"site": [1, 8]})[0].detail


def test_a_labelled_value_that_is_used_as_a_number_is_quoted_and_can_be_made_missing():
    columns = {"mark": [0.1, -1, None, 0.4, 0.5, None], "age": [30, 41, 88, 33, 52, 47]}
    columns |= {"time": [1, 2, 3, 4, 5, 88]}
    labels = {"mark": {-1: "Not sequenced", -2: "Failed"}, "age": {88: "Refused"}}
    message = warnings(build(table=labelled(columns, labels)))["labelled_values"]
    assert 'labels: -1 "Not sequenced". ' in message
    assert "`missing_in=mark:-1`" in message
    for missing_in in [["mark:-1", "AGE:88.0"], ["mark:not sequenced", "age: Refused"]]:
        data = build(table=labelled(columns, labels, missing_in=missing_in), covariates=["age"])
        assert list(warnings(data)) == ["rows_dropped", "missing_marks"]
        assert data.trial.time.tolist() == [1, 2, 4, 5, 88]
    assert not build(table=labelled(columns, labels, numbers=["mark"])).warnings


def test_a_label_on_rows_that_are_not_read_is_no_cause_for_a_warning():
    table = labelled({"mark": [0.1, 0.2, -1, 0.4, 0.5, -1]}, {"mark": {-1: "Not infected"}})
    assert not build(table=table).warnings


def test_labels_on_text_answer_to_label_and_code():
    columns = {"arm": list("PVPVPV"), "event": list("110110"), "site": list("abcabc")}
    labels = {"arm": {"P": "Placebo", "V": "Vaccine"}, "event": {"0": "Well", "1": "Infected"}}
    table = labelled(columns, labels | {"site": {"a": "Accra"}})
    assert table.frame["site"].to_list()[:3] == ["Accra", "b", "c"]
    for control in [None, ["Placebo"], ["P"]]:
        data = build(table=table, treatment={"column": "arm", "control": control})
        assert_array_equal(data.trial.covariates[:, 0], COLUMNS["arm"])
        assert_array_equal(data.trial.event, COLUMNS["event"])


def test_codes_as_categories_with_a_reference():
    table = labelled({"site": [1, 2, 3, 4, 2, 1], "dose": [10, 2, 2, 1, 10, 1]}, {"site": SITES})
    for reference in ["south", 2]:
        found = terms(table, "site", as_category=True, reference=reference)
        assert list(found) == ["site[4]", "site[East]", "site[North]"]
        assert found["site[North]"] == [1, 0, 0, 0, 0, 1]
    assert list(terms(table, "dose", as_category=True)) == ["dose[2]", "dose[10]"]
    assert list(terms(table, "dose", as_category=True, reference="10")) == ["dose[1]", "dose[2]"]
    with pytest.raises(InputError, match=r'No row has "West".*"East", "North".*`reference`'):
        terms(table, "site", as_category=True, reference="West")


def test_missing_in_takes_any_type_and_names_with_colons():
    columns = {"a:b": ["x:y", "z"], "a": ["1", "9"], "b": [9, 1], "c": ["9", "09"]}
    columns |= {"d": pl.Series([date(1900, 1, 1), date(2024, 1, 31)])}
    missing_in = ["a:b:x:y", "a:9", "c:9", "d:1900-01-01"]
    table = as_table(columns, ReadOptions(missing_in=missing_in, text=["c"]))
    assert table.frame.rows() == [
        (None, 1, 9, None, None),
        ("z", None, 1, "09", datetime(2024, 1, 31)),
    ]
    for entry, words in [("agee:88", "Did you mean `age`"), ("age=88", "no colon")]:
        with pytest.raises(InputError, match=words):
            as_table(COLUMNS, ReadOptions(missing_in=[entry]))


def test_tables_that_differ_in_their_labels_alone_have_different_hashes():
    tables = [labelled({"site": [1, 2, 3, 4, 2, 1]}, {"site": {code: "North"}}) for code in (1, 2)]
    assert tables[0].sha256 != tables[1].sha256


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["match", "mismatch", None], True),
        (["<0.6", "0.6-1.2", ">1.2"], True),
        (["<0.6", ">=0.6"], True),
        (["6A", "6B", "19F", "14", "3"], True),
        (["0.1", "0.2", "0.3", "ND"], False),
        (["0", "1", "ND", "ND", "ND"], False),
        (["0", "1", "0", "1", "0", "ND", "?", "QNS"], False),
        (["<0.6", "<0.3", "0.7"], False),
        (["01", "02"], False),
        ([1, 2], False),
    ],
)
def test_which_marks_are_categories(cells, expected):
    table = as_table({"mark": cells, "other": range(len(cells))})
    assert holds_categories(whole_column(table, "mark", "")) is expected


def test_a_mark_whose_codes_all_have_labels_is_its_codes_with_a_warning():
    table = labelled({"mark": [1, 2, None, 3, 1, None]}, {"mark": SITES})
    column = whole_column(table, "mark", "").take(pl.Series([0, 1, 3]).to_numpy())
    assert (holds_categories(column), column.numbers().tolist()) == (False, [1, 2, 3])
    findings = Findings()
    findings.check_codes(column, column.numbers()[:2])
    assert not findings.warnings
    findings.check_codes(column, column.numbers())
    assert '"type": "category"' in findings.warnings[0].message


def test_a_labelled_time_is_quoted():
    table = labelled({"time": [1, 2, 3, 4, 5, 888]}, {"time": {888: "Unknown"}})
    assert '888 "Unknown"' in warnings(build(table=table))["labelled_values"]


@pytest.mark.parametrize(("labels", "control"), [({1: "Placebo"}, 1), ({1: "Vaccine"}, 0)])
def test_an_arm_with_one_label(labels, control):
    assert build(table=labelled({}, {"arm": labels})).model.treatment.control == [control]


@pytest.mark.parametrize(
    "labels",
    [
        {"arm": {0: "Vaccine"}},
        {"arm": {0: "Vaccine", 1: "Saline"}},
        {"event": {1: "Censored"}},
        {"event": {0: "Infected", 1: "Uninfected"}},
    ],
)
def test_a_code_that_its_label_contradicts_is_not_guessed(labels):
    assert "not plain" in faults(table=labelled({}, labels))[0].detail
