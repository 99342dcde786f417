"""Analysing a screen's marks on demand gives what analysing them all at once does."""

import pytest

import markph
from markph.analysis.in_process import screen_for_report
from markph.example import example_path
from tests.support.rounding import assert_agree


@pytest.mark.parametrize("test", [{}, {"test": "constant_efficacy.score_trend"}])
def test_the_same_marks_get_the_same_analyses(test):
    request = {"time": "days", "event": "infected", "treatment": "arm", "marks": "distance*"}
    request |= {"analyses": 1, "draws": 100, "grid_points": 11, **test}
    kept = {}
    expected = markph.screen(example_path(), on_analysis=kept.__setitem__, **request)
    result, analysis_of = screen_for_report(example_path(), **request)
    assert_agree(result, expected)
    found = {mark.name: own for mark in result.marks if (own := analysis_of(mark))}
    assert list(found) == list(kept)
    assert len(result.marks) > len(found) == 1
    assert_agree(*found.values(), *kept.values())
