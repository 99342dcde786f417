"""Damaged and oversized input is refused, and nothing else happens."""

import gzip
import io
import tracemalloc
import zipfile
from contextlib import suppress

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from markph.schemas.faults import InputError
from markph.schemas.limits import Limits, current_limits
from markph.tables import Table, as_table, read_table
from tests.tables import writers
from tests.tables.writers import BINARY_FORMATS, DATA, TEXT_FORMATS, read_here

FRAME = writers.clean_frame()
FRAGMENTS = [*',;\t|"\n\r []{}:.-\\\0é', "NA", "1", "0", "x", "1e999", "1/2/20", "null", "sep=,"]


def read_or_refuse(content):
    with suppress(InputError):
        table = read_table(content)
        assert len(table.lines) == table.frame.height > 0
        assert Table.from_bytes(table.to_bytes()).describe() == table.describe()


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(FRAGMENTS), max_size=30), st.sampled_from(["", "a,b\n", "a;b\n"]))
def test_any_text_is_a_table_or_a_refusal(fragments, header):
    read_or_refuse((header + "".join(fragments)).encode())


SMALL_FILES = [write(FRAME.head(3)) for write in TEXT_FORMATS.values()]
EDITS = st.tuples(st.floats(0, 1), st.integers(0, 9), st.sampled_from(FRAGMENTS).map(str.encode))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from(SMALL_FILES), st.lists(EDITS, min_size=1, max_size=3))
def test_any_edit_of_a_file_is_a_table_or_a_refusal(content, edits):
    for place, removed, added in edits:
        at = int(place * len(content))
        content = content[:at] + added + content[at + removed :]
    read_or_refuse(content)


@pytest.mark.parametrize("name", [*BINARY_FORMATS, "sas7bdat"])
def test_a_truncated_binary_file_is_refused(name):
    write = BINARY_FORMATS.get(name, lambda _: (DATA / "tables" / "clean.sas7bdat").read_bytes())
    content = write(FRAME)
    for cut in [1, 80, 240, len(content) // 2, len(content) - 100]:
        with pytest.raises(InputError, match="truncated"):
            read_here(content[:-cut])


def test_truncated_gzip_is_refused():
    with pytest.raises(InputError, match="truncated"):
        read_table(gzip.compress(TEXT_FORMATS["csv"](FRAME))[:-5])


def test_a_reader_that_dies_is_a_refusal():
    """The reader asks for the 17 billion cells between these two, and aborts."""
    content = writers.workbook({"data": {(0, 0): "a", (1_048_575, 16_383): 1}})
    with pytest.raises(InputError, match="MARKPH_MAX_CELLS"):
        read_table(content)


def test_a_refusal_comes_back_from_the_reader_process_under_the_callers_limits():
    with pytest.raises(InputError, match="MARKPH_MAX_ROWS"):
        read_table(writers.parquet(FRAME), limits=Limits(max_rows=79))


def test_two_data_sets_in_a_transport_file():
    content = writers.xpt(FRAME, file_format_version=5)
    with pytest.raises(InputError, match="several data sets"):
        read_here(content + content[240:])


def test_a_zip_that_is_no_workbook():
    with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
        archive.writestr("trial.csv", "a,b\n1,2\n")
    with pytest.raises(InputError, match="zip archive"):
        read_here(output.getvalue())


def test_a_path_that_is_not_there(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        as_table(tmp_path / "absent.csv")


@pytest.mark.parametrize("name", [*TEXT_FORMATS, "parquet", "xlsx", "xpt 5", "stata", "spss"])
def test_the_size_of_a_table_is_limited_exactly(name):
    read = read_table if name in TEXT_FORMATS else read_here
    content = (TEXT_FORMATS | BINARY_FORMATS)[name](FRAME)
    enough = {"max_rows": 80, "max_columns": 7, "max_cells": 560}
    assert read(content, limits=Limits(**enough)).frame.shape == (80, 7)
    for limit, amount in enough.items():
        with pytest.raises(InputError, match=f"MARKPH_{limit.upper()}"):
            read(content, limits=Limits(**{limit: amount - 1}))


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: gzip.compress(b"0" * 2**20) * 200, "UPLOAD_BYTES"),
        (lambda: b"a,b\n" + b"\n" * 2**22, "ROWS"),
        (lambda: b"a,b\n" + b"," * 2**21, "COLUMNS"),
        (lambda: b"a,b\n" + b"1,2\n" * 9000 + b"1," * 4000 + b"\n", "CELLS"),
        (lambda: b"[" * 2**20, "JSON_DEPTH"),
        (lambda: b"[" + b"{}," * 900_000 + b"{}]", "ROWS"),
        (lambda: b"[" + b",".join(b'{"c%d":1}' % at for at in range(4000)) + b"]", "CELLS"),
    ],
)
def test_bombs_are_refused_before_the_memory_is_spent(make, limit):
    content = make()
    limits = Limits(max_upload_bytes=60 * 2**20, max_rows=10_000, max_cells=1_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"MARKPH_MAX_{limit}"):
            read_table(content, limits=limits)
        assert tracemalloc.get_traced_memory()[1] < 50 * 2**20
    finally:
        tracemalloc.stop()


def test_a_workbook_and_parquet_are_measured_unpacked():
    long_text = pl.DataFrame({"a": ["x" * 30_000 + str(at % 9) for at in range(50)], "b": 1})
    for content in [writers.xlsx(long_text), writers.parquet(long_text)]:
        assert len(content) < 100_000
        with pytest.raises(InputError, match=r"once unpacked.*MARKPH_MAX_UPLOAD_BYTES"):
            read_here(content, limits=Limits(max_upload_bytes=100_000))


def test_limits_follow_the_environment(monkeypatch):
    assert current_limits().max_rows == 5_000_000
    monkeypatch.setenv("MARKPH_MAX_ROWS", "1")
    with pytest.raises(InputError, match="MARKPH_MAX_ROWS"):
        as_table({"a": [1, 2], "b": [3, 4]})
