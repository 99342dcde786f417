"""Alignments and laboratory tables as real tools write them, with their right answers."""

import json

import pytest

import markph
from markph.sequences import feature_table
from tests.tables.writers import DATA

INPUTS = DATA / "inputs"
CASES = json.loads((INPUTS / "cases.json").read_text())


def cases(kind):
    return [pytest.param(case, id=case["about"]) for case in CASES if kind in case]


@pytest.mark.parametrize("case", cases("alignment"))
def test_an_alignment(case):
    path, expected = INPUTS / case["alignment"], case["expected"]
    if expected.get("or_refused"):
        with pytest.raises(markph.InputError, match="a dot seems to mean the same"):
            feature_table(path, **case["rules"])
        return
    table = feature_table(path, **case["rules"])
    values = expected.get("values", {})
    assert {name: table.frame[name].to_list() for name in values} == values
    assert set(expected.get("columns", [])) <= set(table.frame.columns)
    assert expected.get("warning") in [None, *(each.code for each in table.origin.warnings)]


@pytest.mark.parametrize("case", cases("request"))
def test_a_trial(case):
    request, expected = case["request"], case["expected"]
    if join := request.get("join"):
        request = request | {"join": join | {"data": INPUTS / join["data"]}}
    result = markph.analyze(INPUTS / case["file"], curves=False, **request)
    if "labels" in expected:
        assert [each.label for each in result.ve_by_value] == expected["labels"]
    else:
        assert result.sample.missing_marks == expected["missing_marks"]
