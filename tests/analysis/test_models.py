"""The registry of the models in `include`, and the covariates of the overall Cox fit."""

from typing import get_args

import polars as pl
import pytest

import markph
from markph.analysis.models.registry import MODELS
from markph.example import EXAMPLE_MODEL, example_path
from markph.report import describe
from markph.schemas.analysis import CURVE_EXTRAS, AnalysisResult, Extra
from markph.schemas.estimates import Overall
from markph.schemas.screen import ScreenResult, WaldTest
from tests.literal import as_request, messy_trial
from tests.support.rounding import assert_agree


def test_the_schemas_know_every_model():
    names = [model.name for model in MODELS]
    assert sorted(names) == sorted(get_args(Extra))
    assert set(names) <= set(AnalysisResult.model_fields)
    assert {model.name for model in MODELS if model.screen_test} == set(get_args(WaldTest))
    assert {model.name for model in MODELS if model.needs_curves} >= set(CURVE_EXTRAS)


def test_a_covariates_row_is_the_treatments_row_when_their_roles_are_swapped():
    table, model = as_request(messy_trial(0, 300, unmarked=0))
    table = table.with_columns(x=(pl.col("x") > pl.col("x").median()).cast(int))
    (row,) = markph.analyze(table, model=model, curves=False).overall.covariates
    swapped = model | {"treatment": "x", "covariates": ["arm"]}
    other = markph.analyze(table, model=swapped, curves=False).overall
    assert row.name == "x"
    assert [row.estimate, row.se, row.hazard_ratio, row.lower, row.upper, row.p_value] == (
        pytest.approx(
            [
                other.estimate,
                other.se,
                1 - other.ve,
                1 - other.upper,
                1 - other.lower,
                other.p_value,
            ]
        )
    )


def test_a_screen_has_the_covariates_of_an_analysis():
    table, model = as_request(messy_trial(0, 300, unmarked=0))
    analysis = markph.analyze(table, model=model, curves=False)
    mark = model.pop("mark")
    screen = markph.screen(table, model=model | {"marks": [mark]})
    assert_agree(screen.overall.model_dump(), analysis.overall.model_dump())


def test_covariates_have_no_numbers_when_the_cox_model_has_no_estimate():
    table, model = as_request(messy_trial(0, 300, unmarked=0))
    table = table.with_columns(event=pl.col("event").cast(bool) & (pl.col("arm") == 0))
    (row,) = markph.analyze(table, model=model, curves=False).overall.covariates
    assert row.model_dump(exclude_none=True) == {"name": "x"}


def test_a_result_can_still_be_built_with_a_plain_overall():
    result = markph.analyze(example_path(), model=EXAMPLE_MODEL, curves=False)
    plain = Overall(**result.overall.model_dump(exclude={"covariates"}))
    assert AnalysisResult(**dict(result) | {"overall": plain}).overall.ve == plain.ve


def test_a_screens_flags_are_recovered_for_a_result_that_was_stored_without_them():
    model = {name: EXAMPLE_MODEL[name] for name in ("time", "event", "treatment")}
    result = markph.screen(example_path(), model=model | {"marks": "distance*"})
    stored = result.model_dump(mode="json")
    del stored["settings"]["fwer_threshold"]
    for mark in stored["marks"]:
        del mark["flagged_by"], mark["resampled_q_value"]
    ranking = describe(ScreenResult.model_validate(stored)).ranking
    assert ranking.fwer_threshold == 0.05
    assert ranking.flagged == [mark.fwer_p_value <= 0.05 for mark in result.marks]
    assert set(ranking.flagged) == {True, False}
    assert ranking.q_values == [mark.fdr_q_value for mark in result.marks]
    assert describe(result).ranking.q_values == [mark.resampled_q_value for mark in result.marks]
