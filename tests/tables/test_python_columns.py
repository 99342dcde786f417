"""Columns that carry more than their values: an index or a mask."""

import numpy as np
import pandas as pd
import pytest

from markph.schemas.faults import InputError
from markph.tables import as_table


def columns(data):
    return as_table(data).frame.to_dict(as_series=False)


def test_series_are_matched_by_index():
    time = pd.Series([1, 2, 3], index=list("abc"))
    arm = pd.Series(["z", "y", "x"], index=list("cba"), dtype="category")
    mark = pd.Series([0.5, 0.7], index=list("db"))
    assert columns({"time": time, "arm": arm, "mark": mark}) == {
        "time": [1, 2, 3, None],
        "arm": ["x", "y", "z", None],
        "mark": [None, 0.7, None, 0.5],
    }


def test_series_that_share_an_index_pair_with_lists_even_if_it_repeats():
    time = pd.Series([1, 2], index=[7, 7])
    assert columns({"a": time, "b": time * 2, "c": [5, 6]}) == {
        "a": [1, 2],
        "b": [2, 4],
        "c": [5, 6],
    }


@pytest.mark.parametrize(
    ("third", "cause"),
    [([5, 6], "`c` has no index"), (pd.Series([5, 6], index=[0, 0]), "`c` has a repeated")],
)
def test_rows_that_cannot_be_matched_are_refused(third, cause):
    with pytest.raises(InputError, match=cause):
        as_table({"a": pd.Series([1, 2]), "b": pd.Series([3, 4], index=[1, 0]), "c": third})


@pytest.mark.parametrize(
    "values",
    [
        [1.5, -999, 3],
        [1, -999, 3],
        [True, True, False],
        ["a", "b", "c"],
        np.array(["2024-01-31", "1900-01-01", "2024-02-01"], "M8[D]"),
        np.array(["a", [], 3], object),
    ],
)
def test_a_masked_cell_is_missing(values):
    masked = np.ma.array(values, mask=[False, True, False])
    first, last = columns({"id": [1, 3], "x": masked.data[::2]})["x"]
    assert columns({"id": [1, 2, 3], "x": masked})["x"] == [first, None, last]


def test_masked_scalars_and_wholly_masked_columns_are_missing():
    masked = np.ma.masked_equal([1.0, -1.0], -1)
    data = {"id": [1, 2], "x": list(masked), "y": np.ma.masked_all(2)}
    assert columns(data) == {"id": [1, 2], "x": [1, None], "y": [None, None]}
