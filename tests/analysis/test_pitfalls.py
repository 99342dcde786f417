"""Trials whose usual analysis misleads, and what the result says of them."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import markph
from benchmarks import pitfalls
from benchmarks.study import MODEL
from markph.report import describe
from markph.stats.censoring import compare_censoring
from markph.stats.trial import Trial
from testbed.complicated_trials import NO_SIEVE_EFFECT, Complication, complicated_trial


def trial_for(words, **changes):
    (kind,) = [each.kind for name, each in pitfalls.PITFALLS.items() if words in name]
    return complicated_trial(replace(kind, **changes), np.random.default_rng(0))


def analyze(table, model=(), **request):
    request = {"curves": False, "draws": 200} | request
    return markph.analyze(table, model=MODEL | dict(model), **request)


def screen(table, **request):
    model = {name: column for name, column in MODEL.items() if name != "mark"}
    return markph.screen(table, model=model | {"marks": ["mark"]}, draws=200, **request)


def warnings(result):
    return {notice.code: notice.message for notice in result.warnings}


def finding(result, topic):
    (found,) = [each for each in describe(result).findings if each.topic == topic]
    return found


def test_the_life_table_of_censoring():
    """Before the event at 2, two of four controls leave. The last event ends the comparison."""
    time = np.array([1.0, 1, 9, 9, 2, 9, 9, 9])
    treated = np.repeat([0.0, 1], 4)[:, None]
    gap = compare_censoring(Trial(time, time == 2, np.empty(0), treated))
    assert (gap.time, gap.control, gap.treated) == (2, 0.5, 1)
    assert gap.statistic == pytest.approx((0 - 1) / np.sqrt(2 * 0.25 * 6 / 7))


def test_unequal_follow_up_names_the_origin_which_ends_it():
    table = trial_for("unblinding")
    result = analyze(table)
    assert "`origin`" in warnings(result)["unequal_follow_up"]
    assert "the sieve test included" in finding(result, "caution").text
    assert not screen(table).error_rate_held
    assert "unequal_follow_up" not in warnings(analyze(table, {"origin": "enrolled"}))


def test_confounded_does_not_recommend_a_sieve_test_that_is_in_doubt():
    (booster,) = (kind for name, kind in NO_SIEVE_EFFECT.items() if "booster" in name)
    table = complicated_trial(
        booster,
        np.random.default_rng(0),
    )
    is_cut = ~pl.col("arm") & (pl.col("time") > 200) & (pl.col("region") == 1)
    unblinded = table.with_columns(
        time=pl.when(is_cut).then(200).otherwise("time"), event=pl.col("event") & ~is_cut
    )
    for result in (analyze(table), screen(table).marks[0]):
        assert "Report the sieve test" in warnings(result)["confounded"]
    for result in (analyze(unblinded), screen(unblinded).marks[0]):
        assert "resolve that first" in warnings(result)["confounded"]


def test_splitting_one_arms_rows_is_no_censoring():
    table = complicated_trial(Complication(), np.random.default_rng(0)).with_row_index("id")
    is_split = pl.col("arm") & (pl.col("time") > 100)
    first = table.filter(is_split).with_columns(time=100.0, event=False, start=0)
    table = pl.concat([first, table.with_columns(start=pl.when(is_split).then(100).otherwise(0))])
    assert "unequal_follow_up" not in warnings(analyze(table, {"entry": "start", "subject": "id"}))


def test_strata_with_their_own_allocation_and_length_have_equal_follow_up():
    kind = Complication(allocation=lambda region, _: 0.25 + 0.5 * region)
    table = complicated_trial(kind, np.random.default_rng(0))
    is_cut = (pl.col("region") == 1) & (pl.col("time") > 150)
    table = table.with_columns(
        time=pl.when(is_cut).then(150).otherwise("time"), event=pl.col("event") & ~is_cut
    )
    assert "unequal_follow_up" in warnings(analyze(table))
    assert "unequal_follow_up" not in warnings(analyze(table, {"strata": ["region"]}))


def test_heavy_ties_quotes_both_methods():
    table = trial_for("Two visits")
    breslow, efron = analyze(table), analyze(table, {"ties": "efron"})
    assert f"{efron.overall.ve:.1%} by Efron's" in warnings(breslow)["heavy_ties"]
    assert "heavy_ties" not in warnings(efron)
    assert "heavy_ties" not in warnings(analyze(trial_for("Two visits", events=100)))


def test_missing_by_arm_qualifies_the_headline_until_it_is_weighted():
    table = trial_for("inert", events=900)
    result = analyze(table)
    assert "looks better" in warnings(result)["missing_by_arm"]
    assert finding(result, "no_efficacy").headline.endswith("unless missing marks explain it")
    assert "% of treated events" in finding(result, "caution").text
    weighted = analyze(table, {"mark": {"column": "mark", "missing": "ipw"}})
    assert "missing_by_arm" not in warnings(weighted)


def test_a_mass_has_the_efficacy_of_its_own_category():
    table = trial_for("exact matches")
    result = analyze(table, curves=True, grid_points=11)
    (mass,) = result.ve_at_masses
    match = analyze(table.with_columns(mark=pl.col("mark").sign())).ve_by_value[0]
    assert (mass.label, mass.events) == ("0", match.events)
    assert [mass.ve, mass.lower] == pytest.approx([match.ve, match.lower])
    assert f"efficacy was {match.ve:.1%}" in finding(result, "caution").text
    assert "transform" not in warnings(result)["mass_at_value"]


def test_a_mass_at_the_limit_of_a_skewed_assay_names_the_transform():
    result = analyze(trial_for("assay"), curves=True, grid_points=11)
    assert "`mark` = 8," in warnings(result)["mass_at_value"]
    assert '"transform": "log"' in warnings(result)["mass_at_value"]


def test_lunn_mcneil_points_to_contrasts_when_one_strain_replaces_another():
    table = trial_for("replaces")
    result = analyze(table, include=["lunn_mcneil", "contrasts"])
    assert "contrasts" in warnings(result)["shared_baseline"]
    assert "Do not rely on it" in finding(result, "lunn_mcneil").text
    (row,) = screen(table, include=["lunn_mcneil"]).marks
    assert "shared_baseline" in warnings(row)


def test_the_finding_names_a_covariate_that_confounds_by_a_curve():
    table = trial_for("U-shaped").rename({"x": "b. m. i."})
    result = analyze(table, {"covariates": ["b. m. i."]})
    assert "The mark goes with b. m. i., and efficacy" in finding(result, "caution").text


def test_a_hump_is_mentioned_as_secondary_unless_the_test_cannot_be_trusted():
    result = analyze(trial_for("in the middle"))
    said = finding(result, "constant_efficacy")
    assert said.headline == "Not established"
    assert "a hump or a dip" in said.text
    assert "too few events" not in said.text
    doubted = result.model_copy(update={"warnings": [{"code": "confounded", "message": "."}]})
    doubted = type(result).model_validate(dict(doubted))
    assert "hump" not in finding(doubted, "constant_efficacy").text


@pytest.mark.parametrize(("events", "has_caveat"), [(150, False), (800, True)])
def test_a_rising_hazard_ratio_has_a_caveat_when_events_are_common(events, has_caveat):
    kind = Complication(events, hazard_ratio=lambda found, _: found.time**2)
    said = finding(analyze(complicated_trial(kind, np.random.default_rng(0))), "time_trend").text
    assert "evidence that the hazard ratio changes" in said
    assert ("if exposure is uneven" in said) == has_caveat
