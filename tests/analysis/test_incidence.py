"""Cumulative incidence at chosen times, and where follow-up runs out."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import markph
from markph import report
from markph.schemas import AnalysisResult, InputError
from tests.analysis.test_categories import MODEL, banded, codes, counted

TABLE = banded("a", "b", "c")


def analyze(table, at=None, model=MODEL):
    options = {"cumulative_incidence": {"at": at}} if at else {}
    return markph.analyze(
        table, model=model, include=["cumulative_incidence"], draws=100, **options
    )


def controls_leave(time, but=0):
    """All controls still followed at `time` are censored there, but for the `but` longest."""
    longest = pl.col("time").rank("ordinal", descending=True).over("arm") <= but
    leaves = (pl.col("arm") == 0) & (pl.col("time") > time) & ~longest
    return TABLE.with_columns(
        time=pl.when(leaves).then(time).otherwise("time"),
        event=pl.col("event").cast(bool) & ~leaves,
        mark=pl.when(~leaves).then("mark"),
    )


def test_the_ratio_in_closed_form():
    """With no censoring the counts are multinomial, and their covariance cancels the 1/n terms."""
    model = MODEL | {"mark": {"column": "mark", "reference": "b"}}
    (at,) = analyze(counted(100, 200, a=(20, 8), b=(10, 16)), [1.5], model).cumulative_incidence.at
    assert (at.control_at_risk, at.treated_at_risk) == (70, 176)
    assert_allclose([value.ve for value in at.values], [0.8, 0.2])
    log_se = np.sqrt(1 / 20 - 1 / 100 + 1 / 8 - 1 / 200)
    assert at.values[0].lower == pytest.approx(1 - 0.2 * np.exp(1.959964 * log_se))
    (ratio,) = at.ratios
    assert (ratio.label, ratio.reference) == ("a", "b")
    assert_allclose([ratio.ratio, ratio.se], [0.25, np.sqrt(1 / 20 + 1 / 8 + 1 / 10 + 1 / 16)])


def test_influence_functions_give_the_delta_methods_limits_however_rows_are_split():
    cut, time = TABLE["time"].quantile([0.2, 0.6])
    rows = TABLE.with_row_index("who").with_columns(pl.col("event").cast(bool), start=0.0)
    long = rows.filter(pl.col("time") > cut)
    split = pl.concat(
        [
            rows.filter(pl.col("time") <= cut),
            long.with_columns(time=cut, event=False, mark=pl.lit(None, str)),
            long.with_columns(start=cut),
        ]
    )
    curves = analyze(TABLE).cumulative_incidence
    step = np.searchsorted(curves.times, time, side="right") - 1
    model = MODEL | {"entry": "start", "subject": "who"}
    (at,) = analyze(split, [time], model).cumulative_incidence.at
    assert_allclose(
        [(value.ve, value.lower) for value in at.values],
        [(value.ve.estimate[step], value.ve.pointwise.lower[step]) for value in curves.values],
    )


def test_nothing_is_carried_past_the_end_of_an_arms_follow_up():
    end = TABLE["time"].median()
    result = analyze(controls_leave(end), [end, 1.5 * end])
    found = result.cumulative_incidence
    after = np.array(found.times) > end
    for value in found.values:
        assert [each is None for each in value.control.estimate] == after.tolist()
        assert set(np.array(value.ve.estimate)[after]) == {None}
    assert found.at[0].values[0].ve is not None
    assert (found.at[1].values[0].ve, found.at[1].ratios[0].ratio) == (None, None)
    assert "few_at_risk" in codes(result)


def test_the_time_quoted_has_enough_at_risk_in_both_arms():
    end = TABLE["time"].median()
    result = analyze(controls_leave(end, but=3))
    assert [at.time for at in result.cumulative_incidence.at] == [end]
    assert "few_at_risk" not in codes(result)
    figure = report.render_figure(result, "cumulative_incidence", "svg").decode()
    assert f"VE by time {end:.4g}" in figure
    assert "Control at risk" in figure
    for at in result.cumulative_incidence.at_risk:
        followed = controls_leave(end, but=3).filter(pl.col("time") >= at.time, arm=0)
        assert at.control_at_risk == len(followed)


def test_a_time_after_follow_up_is_refused():
    with pytest.raises(InputError, match="after the end of follow-up"):
        analyze(TABLE, [1e6])


def test_a_result_stored_without_times_or_bands_still_has_its_table_and_figures():
    stored = analyze(TABLE).model_dump(mode="json")
    found = stored["cumulative_incidence"]
    del found["at"], found["at_risk"], found["treated_until"], found["control_until"]
    for value in found["values"]:
        del value["treated_limits"], value["control_limits"]
    result = AnalysisResult.model_validate(stored)
    assert "Cumulative incidence by time" in result.summary()
    for name in ("cumulative_incidence", "ve_by_incidence"):
        assert b"mark = c" in report.render_figure(result, name, "svg")
