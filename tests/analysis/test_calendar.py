"""Risk sets on the calendar. Numbers are R's `coxph(Surv(enrolled, enrolled + days, infected))`."""

from datetime import date

import polars as pl
import pytest

import markph
from tests.support.paths import ROOT
from tests.support.rounding import assert_agree

TRIAL = pl.read_csv(ROOT / "tests" / "data" / "questions" / "variants.csv")
MODEL = {"time": "days", "event": "infected", "treatment": "arm", "mark": "distance"}
MODEL |= {"origin": "enrolled", "strata": ["region"], "covariates": ["age"]}
ENROLLED = pl.lit(date(2020, 12, 1)) + pl.duration(days=pl.col("enrolled"))
OVERALL = [-1.001009270, 0.116459791]


def analyze(table=TRIAL, include=(), **changes):
    return markph.analyze(
        table, model=MODEL | changes, curves=bool(include), include=list(include), draws=200
    )


def assert_fit(fit, expected):
    assert [fit.estimate, fit.se] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, OVERALL),
        ({"ties": "efron"}, [-1.0011235491, 0.1164590966]),
        ({"since": 30, "tau": 200}, [-1.3599147870, 0.1761060213]),
    ],
)
def test_overall_fit(changes, expected):
    assert_fit(analyze(**changes).overall, expected)


def test_periods_are_of_the_time_since_the_origin():
    periods = analyze().ve_over_time
    assert [period.tau for period in periods] == [70, 121, 192, 253, 400]
    assert_fit(periods[0], [-1.867354855, 0.340587366])
    assert_fit(periods[2], [-1.0081955246, 0.2649225817])
    assert_fit(periods[4], [-0.5969480304, 0.2523368003])


def test_efficacy_by_value():
    values = {each.label: each for each in analyze(mark="variant").ve_by_value}
    assert_fit(values["ancestral"], [-2.1603673175, 0.3187228087])
    assert_fit(values["delta"], [-0.5220311877, 0.1533261046])


def test_lunn_mcneil_with_efron_ties():
    table = TRIAL.with_columns(delta=(pl.col("variant") == "delta").cast(int))
    model = MODEL | {"mark": "delta", "ties": "efron"}
    result = markph.analyze(table, model=model, curves=False, include=["lunn_mcneil"])
    assert_fit(result.lunn_mcneil, [1.5530457025, 0.2539183359])


@pytest.mark.parametrize(
    "origin",
    [
        ENROLLED,
        ENROLLED.dt.strftime("%d %b %Y"),
        ENROLLED.dt.strftime("%Y%m%d").cast(int),
        pl.col("enrolled") - 500,
    ],
    ids=["dates", "text", "compact", "negative"],
)
def test_forms_of_the_origin(origin):
    assert_fit(analyze(TRIAL.with_columns(enrolled=origin)).overall, OVERALL)


def test_dates_are_converted_to_the_unit_of_time():
    table = TRIAL.with_columns(enrolled=ENROLLED, days=pl.col("days") / 365.25)
    result = analyze(table, time_unit="years")
    assert_fit(result.overall, OVERALL)
    assert "time_taken_as_days" not in {warning.code for warning in result.warnings}
    assert "time_taken_as_days" in {warning.code for warning in analyze(table).warnings}


def test_the_origin_may_be_the_first_of_two_dates():
    table = TRIAL.with_columns(enrolled=ENROLLED, left=ENROLLED + pl.duration(days=pl.col("days")))
    assert_fit(analyze(table, time={"from": "enrolled", "to": "left"}).overall, OVERALL)


def test_curves_and_diagnostics_are_those_of_delayed_entry():
    start = pl.col("enrolled") - pl.col("enrolled").min()
    table = TRIAL.with_columns(start=start, stop=start + pl.col("days"))
    include = ["baseline", "goodness_of_fit", "residuals", "density_ratio"]
    found = analyze(table, include)
    expected = analyze(table, include, origin=None, entry="start", time="stop")
    for part in ("coefficients", "cv", *include):
        assert_agree(*(each.model_dump()[part] for each in (found, expected)))


def test_incidence_stays_on_the_time_since_the_origin():
    request = {"include": ["cumulative_incidence"], "curves": False}
    found, expected = (
        markph.analyze(TRIAL, model=MODEL | {"mark": "variant", "origin": origin}, **request)
        for origin in ("enrolled", None)
    )
    assert_agree(found.cumulative_incidence, expected.cumulative_incidence)


def test_a_screen_agrees_and_does_not_take_the_origin_for_a_mark():
    design = {name: value for name, value in MODEL.items() if name != "mark"}
    table = TRIAL.drop("id", "age_group", "variant")
    (mark,) = markph.screen(table, model=design | {"marks": [{"pattern": "*"}]}, draws=200).marks
    assert mark.statistic == pytest.approx(analyze().tests.constant_efficacy.sieve.statistic)


def split_at_day_50():
    first = TRIAL.with_columns(
        start=0,
        days=pl.col("days").clip(0, 50),
        infected=pl.col("infected") * (pl.col("days") <= 50),
    )
    return pl.concat([first, TRIAL.filter(pl.col("days") > 50).with_columns(start=50)])


def test_start_stop_rows():
    assert_fit(analyze(split_at_day_50(), entry="start", subject="id").overall, OVERALL)


def test_a_subject_has_one_origin():
    table = split_at_day_50().with_columns(pl.col("enrolled") + pl.col("start"))
    with pytest.raises(markph.InputError, match="differs between the rows of one subject"):
        analyze(table, entry="start", subject="id")


def test_an_event_at_the_origin_is_refused_with_a_remedy():
    table = pl.concat(
        [TRIAL, TRIAL.filter(infected=1).head(1).with_columns(days=pl.col("days") * 0)]
    )
    with pytest.raises(markph.InputError, match="The time is 0 for 1 event"):
        analyze(table)
    assert_fit(analyze(table, since=0).overall, OVERALL)
