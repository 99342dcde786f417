"""What delimited text means, where it can be told, and a refusal where it cannot."""

from datetime import datetime

import pytest

from markph.schemas.datasets import ReadOptions
from markph.schemas.faults import InputError, parse
from markph.tables import read_table


def read(content, **options):
    content = content if isinstance(content, bytes) else content.encode()
    return read_table(content, ReadOptions(**options))


def column(*cells, name="x", separator="\t", other="1", **options):
    text = "".join(f"{cell}{separator}{other}\n" for cell in cells)
    table = read(f"{name}{separator}y\n{text}", **options)
    return table.frame[name].to_list(), [warning.code for warning in table.describe().warnings]


def test_the_description():
    info = read("id;dose;arm;seen\n007;1,5;B;2024-01-31\n008;;A;2023-12-01\n009;2;A;\n").describe()
    assert (info.rows, info.format, info.encoding) == (3, "csv", "utf-8")
    assert [tuple(found.model_dump(exclude={"label"}).values()) for found in info.columns] == [
        ("id", "text", 0, 3, None, None, ["007", "008", "009"]),
        ("dose", "number", 1, 2, 1.5, 2, [1.5, 2]),
        ("arm", "text", 0, 2, None, None, ["A", "B"]),
        ("seen", "date", 1, 2, "2023-12-01", "2024-01-31", None),
    ]


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("a,b\n1,x\n2,y", [2, 3]),
        ("sep=;\nTitle\n\na;b\n\n1;x\n;\n   \n2;y\n", [6, 9]),
        ('note\n"over\ntwo"\n\na,b\n1,x\n2,y\n', [6, 7]),
        ('a, b\n1, "x"\n"2" ,y\n', [2, 3]),
        ('"a","b"\n"1",1,"x"\n"2",2,"y"\n', [2, 3]),
        ('"a" "b"\n"1" 1 "x"\n"2" 2 "y"\n', [2, 3]),
        ("a,b\n1,x,\n2,y,\n", [2, 3]),
        ("a,b,\n1,x\n2,y\n", [2, 3]),
        (",a,,b\n0,1,,x\n1,2,,y\n", [2, 3]),
        ("a,b\n1,x\n\ufeffa,b\n2,y\n", [2, 4]),
        ("Group,Group\na,b\n1,x\n2,y\n", [3, 4]),
        ("a,b\r\r\n1,x\0\0\r\r\n2,y\r\r\n\x1a", [2, 3]),
        ("```csv\na,b\n1,x\n2,y\n```\n", [3, 4]),
        ("a,b\n1,x\n2,y\nTotal,3\n", [2, 3]),
    ],
)
def test_layouts_and_their_line_numbers(text, lines):
    table = read(text)
    assert table.frame.to_dict(as_series=False) == {"a": [1, 2], "b": ["x", "y"]}
    assert table.lines.tolist() == lines


def test_quotes_inside_cells():
    table = read('a,b\n1,5" nail\n2,"two\nlines"\n3,"said \\"no\\", twice"\n')
    assert table.frame["b"].to_list() == ['5" nail', "two\nlines", 'said "no", twice']
    assert table.lines.tolist() == [2, 3, 5]


def test_line_numbers_hold_across_the_chunks_of_a_large_file():
    rows = 30_000
    table = read("a,b\n" + "".join(f'{row},"some, ""quoted""\ntext"\n' for row in range(rows)))
    assert table.lines.tolist() == list(range(2, 2 * rows + 2, 2))
    assert table.frame["a"].to_list() == list(range(rows))


def test_a_row_of_units_is_left_out_and_a_row_of_gaps_is_not():
    table = read("a,b,c\n(days),%,\n1,2,x\n3,4,y\n")
    assert (table.frame["a"].to_list(), table.lines.tolist()) == ([1, 3], [3, 4])
    assert [warning.code for warning in table.describe().warnings] == ["subheader_skipped"]
    for units in [",(days),", "-,-,", "---,---,---"]:
        assert read(f"a,b,c\n{units}\n1,2,x\n3,4,y\n").lines.tolist() == [3, 4]
    assert read("a,b,c\nNA,NA,z\n1,2,x\n3,4,y\n").frame.height == 3


def test_ditto_marks_that_swallow_a_row_are_reported():
    (warning,) = read('a,b,c\n1,x,0\n2,",0\n3,",1\n4,"two\nlines",1\n').describe().warnings
    assert (warning.code, "line 3 over" in warning.message) == ("rows_inside_quotes", True)


def test_columns_with_different_decimal_marks_are_read_with_a_warning():
    assert column("0.5", "1.095", other="0,5") == ([0.5, 1.095], ["mixed_decimal_marks"])


def test_rows_labelled_total_are_data_when_there_are_several():
    assert read("kind,x\nTotal,1\nPart,2\nTotal,3\n").frame.height == 3


def test_rows_without_their_empty_last_cells_are_read_with_a_warning():
    table = read("a,b,c\n1,0\n2,1,0.5\n3,0\n")
    assert table.frame.rows() == [(1, 0, None), (2, 1, 0.5), (3, 0, None)]
    assert [warning.code for warning in table.describe().warnings] == ["short_rows"]


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        (["1,5", "-2", "3,25e2"], {}, [1.5, -2, 325]),
        (["1.234,5", "1.000"], {}, [1234.5, 1000]),
        (["1,234.5", "1,000"], {}, [1234.5, 1000]),
        (["1 234,5", "−1"], {}, [1234.5, -1]),
        (["1'234.5", "2"], {}, [1234.5, 2]),
        (["0,532", "1,234"], {}, [0.532, 1.234]),
        (["1,234", "12"], {"other": "0.5"}, [1234, 12]),
        (["1,234", "12"], {"other": "0,5"}, [1.234, 12]),
        (["1.095", "365"], {"other": "0,5", "separator": ";"}, [1095, 365]),
        (["1,234", "12"], {"decimal": ","}, [1.234, 12]),
        (["1,234", "12"], {"decimal": "."}, [1234, 12]),
        (["1E2", "5E1"], {}, [100, 50]),
        ([">0,8", "0,5"], {}, [">0.8", "0.5"]),
        (["007", "8"], {}, ["007", "8"]),
        (["007", "8"], {"numbers": ["X"]}, [7, 8]),
        (["1", "2.50"], {"text": ["x"]}, ["1", "2.50"]),
        (["1", ".A", "#N/A", "null", "nan"], {}, [1, None, None, None, None]),
        (["1", "-999.0", "?", "NA"], {"missing": [-999, "?"]}, [1, None, None, None]),
        (["TRUE", "false"], {}, [True, False]),
        (["none", "None", "nil"], {}, ["none", "None", "nil"]),
    ],
)
def test_numbers(cells, options, values):
    assert column(*cells, **options) == (values, [])


@pytest.mark.parametrize("rows", [3, 1000])
@pytest.mark.parametrize(
    ("usual", "last", "values"),
    [
        ("8", "007", ["8", "007"]),
        ("8", "00", ["8", "00"]),
        ("8", "1000000000000000", ["8", "1000000000000000"]),
        ("8", "999999999999999", [8, 999_999_999_999_999]),
        ("0", "0.0", [0, 0]),
        ("South Africa", "Peru\xa0", ["South Africa", "Peru"]),
        ("Peru", "Null", ["Peru", None]),
        ("Peru", "not done", ["Peru", None]),
    ],
)
def test_the_last_cell_counts_however_long_the_column(usual, last, values, rows):
    cells, _ = column(*[usual] * rows, last, missing=["Not Done"])
    assert cells[-2:] == values


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (["1,234", "12"], {}),
        (["1.095", "365"], {"separator": ";"}),
        (["1.234", "2.345"], {"other": "0,5"}),
        (["0.5", "0,5", "0.25"], {}),
        (["0.5", "2"], {"decimal": ","}),
        (["01/02/2024", "03/04/2024"], {}),
        (["13/01/2024", "01/13/2024"], {}),
    ],
)
def test_what_could_be_read_two_ways_is_left_as_text(cells, options):
    assert column(*cells, **options) == (cells, ["ambiguous_column"])


@pytest.mark.parametrize(
    "cell",
    [
        "2024-02-01",
        "2024-2-1T00:00:00Z",
        "2024-02-01 01:30+01:30",
        "01FEB2024",
        "01FEB2024:00:00:00",
        "1-Feb-24",
        "1st February 2024",
        "Thursday, February 1, 2024",
        "Feb 1 2024 12:00 AM",
    ],
)
def test_dates(cell):
    assert column(cell) == ([datetime(2024, 2, 1)], [])


def test_the_order_of_day_and_month_comes_from_the_option_or_another_column():
    assert column("01/02/2024", day_first=False)[0] == [datetime(2024, 1, 2)]
    assert column("01/02/2024", other="13/02/2024")[0] == [datetime(2024, 2, 1)]
    assert column("01/02/2024", other="02/13/2024")[0] == [datetime(2024, 1, 2)]


def test_na_in_text_is_never_settled_silently():
    assert column("NA", "EU", "APAC") == (["NA", "EU", "APAC"], ["na_is_label"])
    assert column("NA", "ZM", name="country") == (["NA", "ZM"], ["na_is_label"])
    assert column("NA", "F", "M") == ([None, "F", "M"], ["na_is_missing"])
    assert column("NA", "F", text=["x"]) == (["NA", "F"], [])
    assert column("NA", "EU", missing=["NA"]) == ([None, "EU"], [])


def test_columns_of_one_name_all_get_another():
    table = read("age,x, age\n1,2,3\n")
    assert table.frame.columns == ["age (1)", "x", "age (2)"]


def test_overrides():
    content = "junk,with,many,more,cells\nместо:2\nМосква:1\n".encode("cp1251")
    table = read(content, encoding="cp1251", separator=":", skip_rows=1)
    assert table.frame.to_dict(as_series=False) == {"место": ["Москва"], "2": [1]}


@pytest.mark.parametrize(
    "options", [{"encoding": "rot13"}, {"encoding": "x\0"}, {"separator": '"'}, {"separator": ""}]
)
def test_unusable_options(options):
    with pytest.raises(InputError):
        parse(ReadOptions, options)


@pytest.mark.parametrize(
    ("content", "words", "lines"),
    [
        ("a,b,c\n1,2,3\n4,5", "truncated", [3]),
        ('a,b\n1,2\n3,"so', "truncated", [3]),
        ("a,b\n1,é\n2,é".encode()[:-1], "truncated", [3]),
        ("a,b\n1,2\n".encode("utf-16")[:-1], "truncated", [2]),
        ("a,b\n1,2\n3," + "\0" * 9, "zero bytes", [3]),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", "1 row fewer", [3]),
        ("a,b,c\n1,2,\n4,5\n6,7\n", "2 rows fewer", [3, 4]),
        ("a,b\n1,2\n3,4,5\n6,7\n", "1 row more", [3]),
        ("a,b\n1,0,5\n1,0,7\n", "2 rows more", [2, 3]),
        ("1,2,x\n3,4,y\n", "no header", [1]),
        ("a,b\n", "no rows", []),
        ("a,b\n,\n", "no rows", []),
        (" \n\n", "empty", []),
        ("Dear all\nSee attached\n", "not a table", []),
        ("a,b\n1,Москва\n".encode("cp1251"), "`encoding`", [2]),
        (b"a,b\n1,\xe9\n2,\xc3\xa9\n", "`encoding`", [2]),
        ('[{"a": 1, "b": 2},\n{"a": 3', "truncated", [2]),
        ('{"a": 1, "b": 2}\n{"a": 3, "b": 4}\n{"a"', "truncated", [3]),
        ('[{"a": 1, "b": 2, "a": 3}]', "same name twice", []),
        ('{"a": [1, 2], "b": [1]}', "same length", []),
        ('[{"a": 1, "b": [2]}]', "lists or objects", [1]),
        ('// rows\n[{"a": 1, "b": 2}]', "JSON is not valid", [1]),
        ('{"a": 1}', "not a table", []),
        ("[1, 2]", "not a table", [1, 2]),
        ("<!DOCTYPE html><p>a,b</p>", "HTML", []),
        (b"%PDF-1.7\na,b\n1,2", "PDF", []),
        (bytes(range(256)), "not a table", []),
    ],
)
def test_refusals(content, words, lines):
    with pytest.raises(InputError, match=words) as error:
        read(content)
    assert error.value.faults[0].lines == lines
