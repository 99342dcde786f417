"""Periods, ranks, and the warnings that a curve may mislead."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import markph
from benchmarks.study import MODEL
from testbed.complicated_trials import (
    NO_SIEVE_EFFECT,
    SIEVE_EFFECT,
    Complication,
    complicated_trial,
    constant,
)
from tests.support.rounding import assert_agree


def trial(kind, **changes):
    return complicated_trial(replace(kind, **changes), np.random.default_rng(0))


def analyze(table, model=(), **request):
    request = {"inference": {"draws": 200}, "smoothing": {"grid_points": 11}} | request
    return markph.analyze(table, model=MODEL | dict(model), **request)


def warnings(result):
    return {notice.code: notice.message for notice in result.warnings}


def named(words):
    (kind,) = [kind for name, kind in NO_SIEVE_EFFECT.items() if words in name]
    return kind


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("takes over", ["goes with time,", "mark_and_time", "`since` and `tau`"]),
        ("two strata", ["goes with the strata,", "mark_and_time", "`where`"]),
        ("Not randomised", ["goes with `x`,", "share who were treated"]),
    ],
)
def test_confounding_is_named_with_its_remedy(words, expected):
    kind = named(words)
    message = warnings(analyze(trial(kind, events=900), kind.model, curves=False))["confounded"]
    assert all(each in message for each in expected)


def test_waning_is_shown_by_period_and_each_is_the_fit_of_since_and_tau():
    table = trial(named("takes over"), events=900)
    result = analyze(table, include=["goodness_of_fit"])
    assert result.tests.time_trend.statistic > 3
    assert "`arm`" in warnings(result)["poor_fit"]
    assert (
        sum(p.treated_events + p.control_events for p in result.ve_over_time)
        == result.sample.events
    )
    for period in result.ve_over_time[1::3]:
        alone = analyze(table, {"since": period.since, "tau": period.tau}, curves=False)
        assert_allclose([period.ve, period.se], [alone.overall.ve, alone.overall.se])
        assert period.treated_events == alone.sample.arms.treated.events


def test_since_is_delayed_entry():
    table = trial(Complication())
    first = table.filter("event")["time"].quantile(0.5, "lower")
    later = table.filter(pl.col("time") > first).with_columns(start=pl.lit(first))
    found, expected = analyze(table, {"since": first}), analyze(later, {"entry": "start"})
    assert_agree(
        (found.sample, found.ve, found.tests), (expected.sample, expected.ve, expected.tests)
    )
    with pytest.raises(markph.InputError, match="no events after time `since`"):
        analyze(table, {"since": 365})
    with pytest.raises(markph.InputError, match="`tau` must be later than `since`"):
        analyze(table, {"since": 9, "tau": 9})


def test_a_skewed_mark_is_told_its_transform_and_the_sieve_test_needs_none():
    table = trial(SIEVE_EFFECT["Lognormal marks"])
    raw, log, rank = (
        analyze(table, {"mark": {"column": "mark", "transform": name}})
        for name in (None, "log", "rank")
    )
    assert '"transform": "log"' in warnings(raw)["skewed_mark"]
    assert "skewed_mark" not in warnings(log) | warnings(rank)
    assert_agree(raw.tests.constant_efficacy.sieve, rank.tests.constant_efficacy.sieve)
    marks = table["mark"].drop_nulls().to_numpy()
    assert_allclose(rank.marks_original, np.quantile(marks, rank.marks, method="hazen"))
    assert rank.observed_marks.treated.values_original == raw.observed_marks.treated.values
    with_zeros = table.with_columns((pl.col("mark") - 0.2).clip(0))
    assert '"transform": "rank"' in warnings(analyze(with_zeros))["skewed_mark"]


def test_high_efficacy():
    result = analyze(trial(Complication(100, hazard_ratio=constant(0.95))))
    assert {"few_events", "limit_above_100"} <= warnings(result).keys()


def test_the_end_of_the_ladder_is_a_warning():
    for seed in range(4):
        table = complicated_trial(Complication(), np.random.default_rng(seed))
        result = analyze(table, smoothing={"bandwidth": "cv", "grid_points": 11})
        ladder = result.bandwidth_selection
        at_end = ladder.chosen in (ladder.bandwidths[0], ladder.bandwidths[-1])
        assert ("bandwidth_at_ladder_end" in warnings(result)) == at_end


def test_a_refusal_says_what_was_dropped_before_it():
    site = pl.when(pl.col("region") == 1).then("arm").cast(pl.String)
    table = trial(Complication()).with_columns(site=site)
    with pytest.raises(markph.InputError, match=r"constant within.* of 3,000 rows.*for `site`"):
        analyze(table, {"strata": ["site"]})


def test_the_baseline_at_the_means_is_that_of_centred_covariates():
    table = trial(Complication()).with_columns(pl.col("x") * 10 + 50)
    centred = table.with_columns(pl.col("x") - pl.col("x").mean())
    found, expected = (
        analyze(each, {"covariates": ["x"]}, include=["baseline"]).baseline.strata[0]
        for each in (table, centred)
    )
    assert_allclose(found.hazard_at_means, expected.hazard, rtol=1e-6)
    assert_allclose(found.cumulative_at_means, expected.cumulative, rtol=1e-6)
