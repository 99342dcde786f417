"""The Step trial's Gag alignment, in which position 84 was reported as a sieve site."""

import pytest

import markph
from tests.support.paths import SHARED

SEQUENCES = SHARED / "sequences"


def test_a_screen_of_the_cases_flags_position_84_and_no_other():
    rules = {"numbering": "HXB2", "references": {"insert": "reference|gag|MRK"}}
    with pytest.warns(UserWarning, match="65 became subjects"):
        features = markph.features(SEQUENCES / "step_gag.fasta", **rules)
    result = markph.screen(
        SEQUENCES / "step_cases.csv",
        join={"data": features, "on": "ptid", "key": "subject"},
        treatment="treatment",
        allocation=0.5,
        marks="site.*.match.insert",
        min_events=4,
        analyses=0,
    )
    (flagged,) = (mark for mark in result.marks if mark.flagged_by)
    assert flagged.position == 84
    assert len(result.marks) > 50
    # The vaccine did better against viruses that matched its insert.
    assert flagged.sieve_effect[0].upper < 1
