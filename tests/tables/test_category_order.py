"""A category keeps its declared order, and with it the reference level."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

import markph
import markph.example
from markph.tables import Table, as_table
from tests.tables import writers
from tests.tables.building import COLUMNS, build

ORDER = ["low", "mid", "high"]
DOSE = ["high", "low", "mid", "mid", "high", "low"]
CODES = {-1: "low", 2: "mid", 10: "high"}


def from_pandas(order=ORDER):
    return pd.DataFrame(COLUMNS | {"dose": pd.Categorical(DOSE, ["unused", *order])})


def from_polars():
    return pl.DataFrame(COLUMNS).with_columns(dose=pl.Series(DOSE, dtype=pl.Enum(ORDER)))


def as_parquet(frame):
    frame.write_parquet(content := io.BytesIO())
    return content.getvalue()


def labelled(write, labels=CODES):
    frame = pl.DataFrame(COLUMNS | {"dose": [10, -1, 2, 2, 10, -1]})
    return writers.read_here(write(frame, variable_value_labels={"dose": labels}))


SOURCES = {
    "pandas": from_pandas,
    "series": lambda: dict(from_pandas().items()),
    "categorical": lambda: COLUMNS | {"dose": pd.Categorical(DOSE, ORDER)},
    "polars": from_polars,
    "parquet": lambda: writers.read_here(as_parquet(from_polars())),
    "json": lambda: from_pandas().to_json(orient="table").encode(),
    "spss": lambda: labelled(writers.spss),
    "stata": lambda: labelled(writers.stata),
    "client": lambda: as_table(from_pandas()).for_upload(),
}


@pytest.mark.parametrize("source", SOURCES)
def test_marks_and_covariates_follow_the_declared_order_after_storage(source):
    table = Table.from_bytes(as_table(SOURCES[source]()).to_bytes())
    assert {each.name: each.levels for each in table.describe().columns}["dose"] == ORDER
    data = build(table=table, mark={"column": "dose", "type": "category"}, covariates=["dose"])
    assert data.marks.labels == tuple(ORDER)
    assert data.marks.values.tolist() == [2, 0, 1, 2]
    assert list(data.coefficient_names)[1:] == ["dose[mid]", "dose[high]"]


def test_an_r_factor_keeps_its_levels():
    table = writers.read_here((writers.DATA / "tables" / "trial.rds").read_bytes())
    assert table.notes("arm").order == ["Vaccine", "Placébo"]


def test_codes_of_which_only_some_have_labels_are_in_numerical_order():
    table = labelled(writers.spss, {-1: "none"})
    data = build(table=table, mark={"column": "dose", "type": "category"})
    assert data.marks.labels == ("none", "2", "10")


def test_the_hash_tells_orders_apart_and_alphabetical_order_is_the_default():
    orders = [ORDER, ORDER[::-1], sorted(ORDER)]
    hashes = [as_table(from_pandas(order)).sha256 for order in orders]
    assert len(set(hashes)) == 3
    assert hashes[0] == as_table(from_polars()).sha256
    assert hashes[2] == as_table(COLUMNS | {"dose": DOSE}).sha256


def test_a_one_sided_test_runs_from_the_first_level_to_the_second():
    trial = pd.read_csv(markph.example.example_path())
    trial["band"] = pd.cut(trial["distance"], [-np.inf, 10, np.inf], labels=["low", "high"])
    trial["coded"] = (trial["distance"] > 10).where(trial["distance"].notna()).astype(float)
    model = {"time": "days", "event": "infected", "treatment": "arm"}
    by_label, by_code = (
        markph.analyze(trial, model=model | {"mark": mark}).tests.constant_efficacy.sieve_falls
        for mark in ("band", "coded")
    )
    assert by_label.p_value == pytest.approx(by_code.p_value)
    assert by_label.p_value < 0.01


def test_an_order_that_cannot_be_read_is_told():
    """The file is `from_pandas().to_parquet(...)`, which needs pyarrow."""
    table = writers.read_here((writers.DATA / "tables" / "pandas_categorical.parquet").read_bytes())
    (warning,) = build(table=table, mark="dose").warnings
    assert (warning.code, '"high", "low", "mid"' in warning.message) == ("order_not_read", True)
    undeclared = from_polars().cast({"dose": pl.Categorical})
    assert not build(table=writers.read_here(as_parquet(undeclared)), mark="dose").warnings
