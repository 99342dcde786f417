"""One column, coded 0, 1, 2, as both the event and the mark."""

import polars as pl
import pytest

import markph
from markph.example import example_path
from tests.support.rounding import assert_agree

MODEL = {"time": "days", "treatment": "arm"}


@pytest.fixture(scope="module")
def trial():
    known = pl.read_csv(example_path()).filter(
        (pl.col("infected") == 0) | pl.col("mismatch_169").is_not_null()
    )
    return known.with_columns(cause=(pl.col("mismatch_169") + 1).fill_null(0) * pl.col("infected"))


def test_zero_is_no_event_and_the_result_says_so(trial):
    apart = markph.analyze(trial, **MODEL, event="infected", mark="mismatch_169", curves=False)
    together = markph.analyze(trial, **MODEL, event="cause", mark="cause", curves=False)
    assert together.settings.model.event.values == [1, 2]
    assert "event_is_mark" in [warning.code for warning in together.warnings]
    assert_agree(*([fit.ve for fit in each.ve_by_value] for each in (apart, together)))


@pytest.mark.parametrize(
    ("name", "shift", "mark"),
    [("cause", 0, "distance"), ("cause", 1, "cause"), ("censored", 0, "censored")],
)
def test_any_other_such_column_must_be_explained(trial, name, shift, mark):
    coded = trial.with_columns((pl.col("cause") + shift).alias(name))
    with pytest.raises(markph.InputError, match="Say which mean an event"):
        markph.analyze(coded, **MODEL, event=name, mark=mark)
