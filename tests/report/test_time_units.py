"""Rates per 100 person-years, when the unit of time is known."""

from datetime import date

import polars as pl
import pytest

import markph
from markph import report
from markph.schemas import InputError
from tests.analysis.test_categories import MODEL, counted

# The controls have 30 events in 30 + 2 × 70 = 170 units of time, and the treated 24 in 176.
TABLE = counted(100, 100, a=(20, 8), b=(10, 16))
DATES = TABLE.with_columns(first=date(2021, 1, 1)).with_columns(
    last=pl.col("first") + pl.duration(days="time")
)
BETWEEN_DATES = {"time": {"from": "first", "to": "last"}}


def by_value(result):
    return next(table for table in report.describe(result).tables if table.name == "ve_by_value")


@pytest.mark.parametrize(
    ("given", "rate"),
    [
        ({"time_unit": "years"}, "11.8"),
        ({"time_unit": "months"}, "141"),
        ({"time_unit": "weeks"}, "614"),
        ({"time_unit": "days"}, "4,297"),
        (BETWEEN_DATES, "4,297"),
    ],
)
def test_tables_give_rates_per_100_person_years_and_the_result_does_not_change(given, rate):
    result = markph.analyze(DATES, model=MODEL | given, draws=100)
    assert result.ve_by_value[0].control_rate == pytest.approx(100 * 20 / 170)
    assert by_value(result).rows[0][2] == f"20 ({rate})"
    assert "per 100 person-years" in by_value(result).note


def test_the_forest_plot_and_the_csv_table_have_the_same_rates():
    result = markph.analyze(TABLE, model=MODEL | {"time_unit": "months"}, draws=100)
    assert b"20 (141)" in report.render_figure(result, "ve", "svg")
    rates = result.to_polars().filter(curve="rates_per_100_person_years")["control_rate"]
    assert rates.to_list() == pytest.approx([1200 * 20 / 170, 1200 * 10 / 170])


def test_an_unknown_unit_is_not_guessed():
    table = by_value(markph.analyze(TABLE, model=MODEL, draws=100))
    assert table.rows[0][2] == "20 (11.8)"
    assert "per 100 units of follow-up" in table.note


def test_dates_cannot_be_in_another_unit():
    with pytest.raises(InputError, match="counted in days"):
        markph.analyze(DATES, model=MODEL | BETWEEN_DATES | {"time_unit": "years"})
