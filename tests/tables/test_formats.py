"""One table, written in every format and dialect, is read as one table."""

import gzip
import json
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from markph.schemas.datasets import ReadOptions
from markph.schemas.faults import InputError
from markph.tables import Table, as_table, read_table
from tests.tables import writers
from tests.tables.writers import BINARY_FORMATS, DATA, TEXT_FORMATS, read_here

LABELS = ["Placebo", "São Paulo", "a,b", "a;b", 'say "no"', "x|y", "5 µg", "two\nlines", "€"]


@st.composite
def frames(draw):
    rows = draw(st.integers(2, 12))

    def cells(values, first):
        rest = st.lists(st.none() | values, min_size=rows - 1, max_size=rows - 1)
        return [first, *draw(rest)]

    decimals = st.integers(-(10**9), 10**9).map(lambda number: number / 10**6)
    return pl.DataFrame(
        {
            "id": [f"{number:03}" for number in range(rows)],
            "time": cells(decimals, 0.25),
            "event": cells(st.integers(0, 1), 0),
            "site": cells(st.sampled_from(LABELS), "Zürich"),
            "seen": cells(st.dates(date(1970, 1, 1), date(2060, 1, 1)), date(2024, 1, 31)),
            "tiny": cells(st.sampled_from([1e-12, -3.5e-7, 1234567.125, 0.0]), 1e-12),
        }
    )


def assert_holds(table, frame):
    expected = frame.cast({"event": pl.Float64, "seen": pl.Datetime("ms")})
    assert table.frame.to_dict(as_series=False) == expected.to_dict(as_series=False)
    assert table.sha256 == as_table(frame).sha256


DIALECTS = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "decimal": st.sampled_from(".,"),
        "missing": st.sampled_from(["", "NA", "N/A", "NaN", "NULL", ".", "n/a"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "quote_all": st.booleans(),
        "padding": st.sampled_from(["", " ", "\xa0"]),
        "row_names": st.booleans(),
        "trailing": st.integers(0, 2),
        "above": st.sampled_from([(), ("",), ("Trial 7, final", ""), ("# a", "# b: 1")]),
        "below": st.sampled_from([(), ("", ""), ("", "Source: the data centre")]),
        "gap_after": st.none() | st.just(0),
        "date_format": st.sampled_from(
            ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d%b%Y", "%B %d, %Y", "%Y/%m/%d"]
        ),
    }
)
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "utf-32"])


@settings(max_examples=100, derandomize=True, deadline=None)
@given(frames(), DIALECTS, ENCODINGS, st.booleans(), st.booleans())
def test_every_dialect_gives_the_table(frame, dialect, encoding, declares, packed):
    text = writers.delimited(frame, **dialect)
    if declares:
        text = f"sep={dialect['separator']}{dialect['newline']}{text}"
    content = text.encode(encoding)
    table = read_table(gzip.compress(content) if packed else content)
    assert_holds(table, frame)
    info = table.describe()
    assert (info.separator, info.decimal) == (dialect["separator"], dialect["decimal"])
    assert info.skipped_rows == len(dialect["above"]) + declares
    assert info.compression == ("gzip" if packed else None)


@settings(max_examples=6, derandomize=True, deadline=None)
@given(frames())
def test_every_format_gives_the_table(frame):
    for write in TEXT_FORMATS.values():
        assert_holds(read_table(write(frame)), frame)
    for write in BINARY_FORMATS.values():
        assert_holds(read_here(write(frame)), frame)
    columns = frame.to_dict(as_series=False)
    for data in [frame.to_dicts(), columns, frame.lazy(), pd.DataFrame(columns)]:
        assert_holds(as_table(data), frame)


@pytest.mark.parametrize("name", ["parquet", "xlsx", "sas7bdat"])
def test_binary_files_come_back_from_the_reader_process(name):
    if name == "sas7bdat":
        content = (DATA / "tables" / "clean.sas7bdat").read_bytes()
    else:
        content = BINARY_FORMATS[name](writers.clean_frame())
    info = read_table(gzip.compress(content)).describe()
    assert (info.format, info.compression) == (name, "gzip")
    assert info.sha256 == as_table(DATA / "awkward" / "clean.csv").sha256


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
def test_each_json_layout_of_pandas(orient):
    frame = pd.DataFrame({"a": [1, 2], "b": ["x", None]})
    table = read_table(frame.to_json(orient=orient).encode())
    assert table.frame.select("a", "b").rows() == [(1, "x"), (2, None)]


@pytest.mark.parametrize(
    "document",
    [
        {"data": [{"a": 1, "b": "x"}, {"a": "2"}]},
        {"data": {"a": [1, 2], "b": ["x", "NA"]}},
        [["a", "b"], [1, "x"], [2, None]],
    ],
)
def test_other_json_layouts(document):
    assert read_table(json.dumps(document).encode()).frame.rows() == [(1, "x"), (2, None)]


def test_the_types_of_numpy_pandas_and_polars():
    expected = [(0.1, 3, True, datetime(2024, 1, 31), "7"), (0.2, None, False, None, "8")]
    frame = pd.DataFrame(
        {
            "a": np.array([0.1, 0.2], np.float32),
            "b": pd.array([3, None], "Int64"),
            "c": [True, False],
            "d": pd.to_datetime(["2024-01-31", None]),
            "e": pd.Categorical([7, 8]),
        }
    )
    assert as_table(frame).frame.rows() == expected
    assert as_table(frame.set_index("a")).frame.rows() == expected
    columns = {
        "a": [Decimal("0.1"), np.float64(0.2)],
        "b": pl.Series([3, None]),
        "c": np.array([True, False]),
        "d": np.array(["2024-01-31", "NaT"], "datetime64[D]"),
        "e": pl.Series(["7", "8"], dtype=pl.Categorical),
    }
    assert as_table(columns).frame.rows() == expected


@pytest.mark.parametrize("library", [pd, pl])
def test_a_frame_whose_library_left_numbers_as_text_gives_the_files_table(library):
    path = DATA / "awkward" / "missing_covariate.csv"
    assert as_table(library.read_csv(path)).sha256 == as_table(path).sha256
    codes = library.DataFrame({"site": ["701", "702"], "x": [1, 2]})
    assert as_table(codes).frame["site"].to_list() == ["701", "702"]


def test_long_integers_stay_distinct():
    ids = [2**53, 2**53 + 1]
    for table in [
        as_table({"id": ids, "x": [1, 2]}),
        read_table(f"id,x\n{ids[0]},1\n{ids[1]},2\n".encode()),
    ]:
        assert table.frame["id"].to_list() == [str(number) for number in ids]


def test_a_workbook_keeps_its_row_numbers_and_each_cell_as_it_is():
    rows = [[], [None, "Trial 7"], [], [None, "id", "mark", "ok"]]
    rows += [[None, "007", 0.1234567890123, True], [], [None, 8, "<0.1", False]]
    table = read_here(writers.workbook({"data": rows}))
    assert table.frame.rows() == [("007", "0.1234567890123", True), ("8", "<0.1", False)]
    assert table.lines.tolist() == [5, 7]
    assert table.describe().skipped_rows == 3


def test_the_choice_of_sheet():
    sheets = {name: [["a", "b"], [at, 0]] for at, name in enumerate(["old", "Interim", "Final"])}
    content = writers.workbook({"about": [["Notes"], ["None"]]} | sheets, hidden=["old"])
    info = read_here(content).describe()
    assert (info.sheet, info.sheets) == ("Interim", ["about", "old", "Interim", "Final"])
    assert [warning.code for warning in info.warnings] == ["several_sheets"]
    for sheet, value in [("final ", 2), (3, 1), ("old", 0)]:
        table = read_here(content, sheet=sheet)
        assert (table.frame["a"][0], table.describe().warnings) == (value, [])
    with pytest.raises(InputError, match="Did you mean `Final`"):
        read_here(content, sheet="Finale")


@pytest.mark.parametrize("write", [writers.stata, writers.spss])
def test_value_labels_name_the_levels_of_a_factor_only(write):
    frame = pl.DataFrame({"arm": [1, 2], "age": [30, 99]})
    labels = {"arm": {1: "Vaccine", 2: "Placebo"}, "age": {99: "99 or over"}}
    content = write(frame, variable_value_labels=labels, column_labels=["Arm given", "Age"])
    assert read_here(content).frame.rows() == [("Vaccine", 30), ("Placebo", 99)]
    assert read_here(content).describe().columns[0].label == "Arm given"
    assert read_here(content, numbers=["arm"]).frame.rows() == frame.rows()


@pytest.mark.parametrize("name", ["xpt 5", "stata 12"])
def test_an_older_file_in_a_code_page(name):
    content = BINARY_FORMATS[name](pl.DataFrame({"site": ["Zurich"], "x": [0]}))
    table = read_here(content.replace(b"Zurich", "Zürich".encode("cp1252")))
    assert table.frame.rows() == [("Zürich", 0)]


def test_a_stored_table_keeps_everything():
    table = read_table(b"title\n\n*,^a$,\n1,NA,x\n\n2,b,y\n", ReadOptions(skip_rows=2))
    again = Table.from_bytes(table.to_bytes())
    assert again.frame.columns == ["*", "^a$", "column_3"]
    assert again.frame.rows() == [(1, None, "x"), (2, "b", "y")]
    assert again.lines.tolist() == [4, 6]
    assert again.describe() == table.describe()


def test_version_1_of_a_stored_table_opens_and_its_hash_has_not_moved():
    table = Table.from_bytes((DATA / "tables" / "stored_v1.parquet").read_bytes())
    assert table.frame.rows() == [
        ("007", 1.5, "Placébo", datetime(2024, 1, 31), True),
        ("008", None, None, None, False),
    ]
    assert table.lines.tolist() == [3, 5]
    assert table.describe().separator == ";"
    assert Table(table.frame, table.lines, table.origin).sha256 == table.sha256


def test_the_hash_tells_apart_tables_that_differ():
    tables = [
        {"a": [1, None], "b": ["x", "yz"]},
        {"a": [None, 1], "b": ["x", "yz"]},
        {"a": [1, None], "b": ["xy", "z"]},
        {"a": [1, 0], "b": ["x", "yz"]},
        {"a": [True, None], "b": ["x", "yz"]},
        {"A": [1, None], "b": ["x", "yz"]},
    ]
    assert len({as_table(columns).sha256 for columns in tables}) == len(tables)
