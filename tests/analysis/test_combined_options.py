"""What goes wrong only where options meet."""

import polars as pl
import pytest

import markph
from markph import report
from tests.support.combinations import tables

SUBJECTS, PATHOGENS = tables()
TRIAL = SUBJECTS.join(PATHOGENS.unique("id", keep="first"), on="id", how="left")
COLUMNS = {"time": "days", "event": "infected", "treatment": "arm"}


def analyse(trial=TRIAL, **fields):
    return markph.analyze(trial, **COLUMNS, **fields)


def test_augmentation_does_not_fill_an_empty_cell():
    """It gave 0 events against 12 an efficacy of 99.7%, with a lower limit of 92%."""
    plain, augmented = (
        analyse(mark={"column": "rare", "missing": missing}, include=["contrasts"], draws=200)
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


def test_augmentation_does_not_fill_an_empty_window():
    shrunk = pl.col("distance") * pl.when(arm=1).then(0.3).otherwise(1)
    mark = {"column": "distance", "missing": "aipw"}
    trial = TRIAL.with_columns(shrunk)
    result = analyse(trial, mark=mark, bandwidth=1, grid_points=11, draws=200)
    beyond = trial.filter(arm=1)["distance"].max() + 1
    assert {ve for at, ve in zip(result.marks, result.ve.estimate, strict=True) if at > beyond} == {
        None
    }


@pytest.mark.parametrize(
    ("field", "column"), [("origin", "distance"), ("cluster", "distance"), ("by", "serotype")]
)
def test_a_column_of_the_cases_alone_cannot_place_the_subjects(field, column):
    trial = TRIAL.with_columns(pl.col("serotype").fill_null("none"))
    with pytest.raises(markph.InputError, match="describes the cases alone"):
        analyse(trial, mark="match", **{field: column})


EPISODES = pl.concat(
    [
        TRIAL.with_columns(start=0.0),
        TRIAL.with_columns(start="days", days=pl.col("days") + 50, match=pl.col("match").shift()),
    ],
    how="diagonal_relaxed",
).with_row_index("episode")
REPEATED = {"entry": "start", "subject": "id", "cluster": "id"}


def test_subjects_with_repeated_episodes_are_not_dropped():
    mark = {"column": "match", "missing": "drop"}
    with pytest.raises(markph.InputError, match="every episode of a subject"):
        analyse(EPISODES, mark=mark, **REPEATED)
    screen = markph.screen(EPISODES, marks=[mark, "variant"], **COLUMNS, **REPEATED)
    assert "every episode of a subject" in str(screen.marks[-1].error)


def test_episodes_take_their_marks_by_episode_and_not_by_subject():
    def joined_on(key):
        marks = EPISODES.filter(infected=1).unique(key, keep="first").select(key, lab="variant")
        return analyse(EPISODES, mark="lab", join={"data": marks, "on": key}, draws=200, **REPEATED)

    assert joined_on("episode").sample.repeated_events > 0
    with pytest.raises(markph.InputError, match="id of the episode"):
        joined_on("id")


def test_the_period_is_given_in_its_unit():
    result = analyse(mark="variant", since=30, tau=300, time_unit="days", draws=200)
    assert "follow-up after day 30 and up to day 300" in report.findings(result)[0]


def test_events_lost_to_a_given_mark_reach_the_findings():
    trial = TRIAL.with_columns(serotype=pl.when(pl.col("id") % 2 == 0).then("serotype"))
    result = analyse(trial, mark="variant", given="serotype", draws=200)
    lost = trial.filter(pl.col("variant").is_not_null(), pl.col("serotype").is_null()).height
    assert f"leave out {lost} marked events" in " ".join(report.findings(result))
