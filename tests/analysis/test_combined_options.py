"""What goes wrong only where options meet."""

import pytest

import markph
from markph import report
from tests.support.combinations import tables

SUBJECTS, PATHOGENS = tables()
TRIAL = SUBJECTS.join(PATHOGENS.unique("id", keep="first"), on="id", how="left")


def analyse(**fields):
    return markph.analyze(TRIAL, time="days", event="infected", treatment="arm", **fields)


def test_augmentation_does_not_fill_an_empty_cell():
    """It gave 0 events against 12 an efficacy of 99.7%, with a lower limit of 92%."""
    plain, augmented = (
        analyse(mark={"column": "rare", "missing": missing}, include=["contrasts"])
        for missing in ("ipw", "aipw")
    )
    odd = augmented.ve_by_value[0]
    assert (odd.treated_events, odd.treated_rate, odd.ve, odd.interval) == (0, 0, 1, "profile")
    assert odd.lower == pytest.approx(plain.ve_by_value[0].lower)
    assert augmented.contrasts.wald.p_value is None
    assert "no_events_in_arm" in {warning.code for warning in augmented.warnings}


def test_an_incidence_with_no_treated_event_says_why_it_has_no_interval():
    said = report.findings(analyse(mark="rare", include=["cumulative_incidence"]))
    assert "100.0% against rare = odd (no treated event by then, so no interval)" in str(said)


def test_a_subgroup_that_fails_gives_its_own_reason():
    *_, one_arm, no_events = analyse(mark="match", by="site", curves=False).subgroups
    assert one_arm.warnings[0].message.endswith("in full. All its subjects are in one arm.")
    assert "in full. It has no events" in no_events.warnings[0].message
