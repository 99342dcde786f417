"""A category's `order` and `reference`."""

import pytest

import markph
from markph import InputError
from tests.support.paths import ROOT

VARIANTS = ROOT / "tests" / "data" / "questions" / "variants.csv"


def analyse(**mark):
    mark = {"column": "variant", **mark}
    return markph.analyze(VARIANTS, time="days", event="infected", treatment="arm", mark=mark)


def test_order_moves_the_values_and_changes_no_estimate():
    plain = {each.label: each.ve for each in analyse().ve_by_value}
    ordered = analyse(order=["Delta", "ancestral"]).ve_by_value
    assert [each.label for each in ordered] == ["delta", "ancestral", "beta"]
    assert {each.label: each.ve for each in ordered} == pytest.approx(plain)


def test_a_whole_order_may_name_a_value_that_no_event_has():
    ordered = analyse(order=["omicron", "delta", "beta", "ancestral"]).ve_by_value
    assert [each.label for each in ordered] == ["delta", "beta", "ancestral"]


@pytest.mark.parametrize(
    ("mark", "words"),
    [
        ({"order": ["detla", "beta", "ancestral"]}, 'No event has "detla"'),
        ({"reference": "omicron"}, 'No event has "omicron"'),
        ({"reference": "beta", "type": "number"}, "are for a category"),
    ],
)
def test_refusals(mark, words):
    with pytest.raises(InputError, match=words):
        analyse(**mark)
