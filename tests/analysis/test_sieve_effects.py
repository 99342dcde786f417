"""The size of a sieve effect, other marks to adjust for, subgroups and waning."""

import numpy as np
import polars as pl
import pytest

import markph
from markph import InputError
from markph.example import example_path
from markph.report import describe, render_figure
from markph.stats.cases.given_marks import GivenMarks
from tests.support.paths import ROOT
from tests.support.rounding import assert_agree

TRIAL = pl.read_csv(ROOT / "tests" / "data" / "questions" / "variants.csv")
DESIGN = {"time": "days", "event": "infected", "treatment": "arm", "draws": 499, "curves": False}
IS_CASE, IS_TREATED, VARIANT = pl.col("infected") == 1, pl.col("arm") == 1, pl.col("variant")


def analyse(trial=TRIAL, **fields):
    return markph.analyze(trial, **DESIGN | fields)


def said(result, topic):
    return next(each.text for each in describe(result).findings if each.topic == topic)


def codes(part):
    return {each.code for each in part.warnings}


def sieve(result):
    return result.tests.constant_efficacy.sieve


def test_the_ratio_leads_the_findings_and_shares_the_sieve_tests_p_value():
    result = analyse(mark="distance", origin="enrolled", strata="region")
    assert result.sieve_effect[0].p_value == pytest.approx(sieve(result).p_value)
    described = describe(result)
    assert "was 1.78 (95% CI 1.02 to 3.13), p = 0.043." in described.findings[0].text
    assert described.tables[0].name == "primary"
    assert [each.name for each in described.tables if each.folded] == ["tests"]
    (row,) = result.to_polars().filter(curve="sieve_effect").to_dicts()
    assert row["estimate"] == pytest.approx(1.7779376)


def test_another_reference_inverts_the_ratio():
    beta = analyse(mark="variant").sieve_effect[0]
    back = analyse(mark={"column": "variant", "reference": "beta"}).sieve_effect[0]
    assert (back.label, back.reference) == (beta.reference, beta.label) == ("ancestral", "beta")
    products = [back.ratio * beta.ratio, back.lower * beta.upper, back.upper * beta.lower]
    assert products == pytest.approx([1, 1, 1], rel=1e-5)


@pytest.mark.parametrize(("reference", "words"), [("ancestral", "large"), ("delta", "small")])
def test_an_empty_cell_has_one_limit_and_is_put_in_words(reference, words):
    escaped = IS_CASE & IS_TREATED & (VARIANT == "ancestral")
    trial = TRIAL.filter(~escaped & VARIANT.ne_missing("beta"))
    result = analyse(trial, mark={"column": "variant", "reference": reference})
    (effect,) = result.sieve_effect
    assert effect.ratio is None
    assert (effect.upper is None, effect.lower is None) == (words == "large", words == "small")
    assert f"too {words} to estimate" in said(result, "overall")


def test_a_pair_is_not_evidence_that_the_sieve_test_lacks():
    result = analyse(mark="variant", level=0.999, draws=1999)
    assert sieve(result).p_value > 0.001
    words = said(result, "overall")
    assert words.startswith("The sieve test does not establish")
    assert "is not evidence of a sieve effect" in words


def test_changing_variants_are_not_reported_as_waning():
    result = analyse(mark="variant", origin="enrolled")
    assert result.tests.time_trend.p_value < 0.01 < 0.3 < result.tests.waning.p_value
    assert said(result, "time_trend").startswith("The data do not establish")


def test_given_changes_the_sieve_test_and_nothing_else():
    plain, given = analyse(mark="distance"), analyse(mark="distance", given="Variant")
    assert sieve(plain).p_value < 0.05 < sieve(given).p_value
    assert given.settings.model.given == ["variant"]
    assert_agree(given.tests.time_trend.model_dump(), plain.tests.time_trend.model_dump())
    assert "Curves, efficacy by value and other tests" in said(given, "overall")
    verdict = said(given, "constant_efficacy")
    assert "(sieve test, given variant: p" in verdict


def test_an_unadjusted_score_test_does_not_overrule_the_sieve_test_given_other_marks():
    result = markph.analyze(example_path(), **DESIGN, mark="distance_v2", given="distance")
    assert result.tests.constant_efficacy.score_general.p_value < 0.01 < sieve(result).p_value
    assert "secondary test" not in said(result, "constant_efficacy")


def test_one_sparse_row_does_not_set_the_axis_of_a_forest_plot():
    place = pl.int_range(pl.len()).over("arm", "infected")
    is_rare = IS_CASE & (place < pl.when(IS_TREATED).then(9).otherwise(1))
    trial = TRIAL.with_columns(variant=pl.when(is_rare).then(pl.lit("rare")).otherwise(VARIANT))
    result = analyse(trial, mark="variant")
    assert result.ve_by_value[-1].ve < -5
    assert result.plot("ve").get_xlim()[0] > -20


def test_numbered_categories_can_be_given():
    trial = TRIAL.with_columns(code=VARIANT.replace_strict({"ancestral": 2, "beta": 3, "delta": 1}))
    coded = analyse(trial, mark="distance", given=[{"column": "code", "type": "category"}])
    named = analyse(mark="distance", given="variant")
    assert sieve(coded).statistic == pytest.approx(sieve(named).statistic)


def test_events_that_lack_a_given_mark_are_counted():
    trial = TRIAL.with_columns(variant=pl.when(VARIANT != "beta").then(VARIANT))
    result = analyse(trial, mark="distance", given="variant")
    (warning,) = (each for each in result.warnings if each.code == "given_missing")
    assert "69 marked events" in warning.message
    assert "given_missing" not in codes(analyse(trial, mark="variant", given="distance"))
    both = trial.with_columns(distance=pl.when(VARIANT.is_not_null()).then("distance"))
    assert "given_missing" not in codes(analyse(both, mark="distance", given="variant"))


def test_a_mark_that_the_given_marks_determine_has_no_test():
    trial = TRIAL.with_columns(is_delta=VARIANT == "delta")
    result = analyse(trial, mark="is_delta", given="variant")
    assert "determined_by_given" in codes(result)
    assert sieve(result).p_value is result.sieve_effect[0].p_value is None

    partly = analyse(trial, mark="variant", given="is_delta")
    assert "determined_by_given" in codes(partly)
    assert [each.sieve_p_value is None for each in partly.ve_by_value] == [False, False, True]
    assert [each.p_value is None for each in partly.sieve_effect] == [False, True]


def test_what_determines_a_mark():
    number, category = np.array([1.0, 2, 2, 3, 1, 2]), np.array([0.0, 0, 0, 0, 1, 1])
    marks = np.array(
        [-number, number + 9 * category, [0, 0, 1, 1, 0, 1], [0, 1, 1, 0, 0, 1], 7 * category]
    )
    assert GivenMarks([category], [number]).determine(marks).tolist() == [1, 1, 0, 0, 1]
    assert GivenMarks([], [number]).determine(marks).tolist() == [1, 0, 0, 0, 0]
    assert GivenMarks([category]).determine(marks).tolist() == [0, 0, 0, 0, 1]


def test_a_screen_is_adjusted_as_an_analysis_is_and_sizes_its_flagged_marks():
    trial = TRIAL.with_columns(is_delta=VARIANT == "delta", noise=pl.col("age") % 7)
    fields = DESIGN | {"marks": ["distance", "is_delta", "noise"], "analyses": 0}
    fields["fwer_threshold"] = 0.2
    plain = {row.name: row for row in markph.screen(trial, **fields).marks}
    assert plain["distance"].flagged_by
    assert plain["noise"].sieve_effect is None
    alone = analyse(mark="distance").sieve_effect[0]
    assert_agree(plain["distance"].sieve_effect[0].model_dump(), alone.model_dump())

    given = {row.name: row for row in markph.screen(trial, **fields, given="variant").marks}
    alone = sieve(analyse(mark="distance", given="variant"))
    assert given["distance"].statistic == pytest.approx(alone.statistic)
    assert "is determined by `variant`" in given["is_delta"].error
    with pytest.raises(InputError, match="Only the sieve test"):
        markph.screen(trial, **fields, given="variant", test="constant_efficacy.score_trend")


@pytest.mark.parametrize("missing", ["drop", "ipw"])
def test_a_subgroup_is_an_analysis_of_its_own(missing):
    trial = TRIAL.with_columns(variant=pl.when(pl.col("age") % 5 > 0).then(VARIANT))
    fields = {"mark": {"column": "variant", "missing": missing}, "given": "distance"}
    result = analyse(trial, **fields, by="age_group", covariates=["age_group", "age"])
    assert result.tests.interaction.p_value is not None
    for subgroup in result.subgroups:
        own = analyse(trial, **fields, covariates="age", where={"age_group": [subgroup.label]})
        parts = {"sample", "overall", "ve_by_value", "sieve_effect"}
        assert_agree(subgroup.model_dump(include=parts), own.model_dump(include=parts))
        assert subgroup.sieve.p_value == pytest.approx(sieve(own).p_value)


def test_an_effect_in_one_subgroup_alone_is_an_interaction():
    flipped = pl.when(pl.col("age_group") == "under 50").then(12 - pl.col("distance"))
    trial = TRIAL.with_columns(distance=flipped.otherwise("distance"))
    result = analyse(trial, mark="distance", by="age_group")
    assert result.tests.interaction.statistic < 0
    assert said(result, "interaction").startswith("There is evidence")


def test_subgroups_that_cannot_be_analysed_leave_the_others():
    age = pl.col("age")
    group = (
        pl.when((age % 10 == 0) & ~IS_CASE)
        .then(pl.lit("no events"))
        .when((age % 10 == 1) & VARIANT.is_in(["delta"]).fill_null(True))
        .then(pl.lit("one variant"))
        .when((age % 10).is_in([2, 3]) & VARIANT.ne_missing("ancestral"))
        .then(pl.lit("no reference"))
        .when(age % 10 > 4)
        .then(pl.lit("whole"))
    )
    result = analyse(TRIAL.with_columns(group=group), mark="variant", by="group")
    found = {each.label: each for each in result.subgroups}
    assert {"subgroup_failed", "subgroup_missing"} <= codes(result)
    assert found["no events"].overall is None
    assert found["one variant"].overall.ve is not None
    assert found["one variant"].sieve is None
    assert [(each.reference, each.p_value) for each in found["no reference"].sieve_effect] == [
        ("ancestral", None)
    ] * 2
    assert found["whole"].sieve_effect[0].ratio is not None
    assert set(result.to_polars()["subgroup"]) == {None, "one variant", "no reference", "whole"}
    for name in ("subgroups", "subgroup_efficacy"):
        assert b"one variant" in render_figure(result, name)


def test_one_usable_subgroup_has_no_interaction():
    trial = TRIAL.with_columns(group=IS_CASE | (pl.col("age") > 30))
    result = analyse(trial, mark="distance", by="group")
    assert result.tests.interaction.p_value is None
    assert "no_interaction_test" in codes(result)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"by": "variant"}, "is missing for every subject with no event"),
        ({"by": "age"}, "needs from 2 to 20"),
        ({"by": "arm"}, "is the model's treatment"),
        ({"given": "days"}, "is the model's time"),
        ({"given": "lineage"}, "There is no column `lineage`"),
    ],
)
def test_refusals(fields, words):
    with pytest.raises(InputError, match=words):
        analyse(mark="distance", **fields)
