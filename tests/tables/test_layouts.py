"""Finding the table: merged cells, headers of two rows, comments, prose, and several lists."""

import bz2
import io
import json
import lzma
import zipfile
import zlib
from datetime import datetime

import pytest

from markph.schemas.datasets import ReadOptions
from markph.schemas.faults import InputError
from markph.tables import read_table
from tests.tables import writers
from tests.tables.writers import DATA, read_here

NAMES = ["id", "arm", "days", "mark"]
ROWS = [(f"P{at}", "AB"[at % 2], 10 * at, at / 2) for at in range(1, 6)]
HEADER = "id,arm,days,mark\n"
BODY = "".join(",".join(map(str, row)) + "\n" for row in ROWS)


def both_ways(text):
    """As delimited text and as a sheet."""
    rows = [[cell or None for cell in line.split(",")] for line in text.splitlines()]
    return [read_table(text.encode()), read_here(writers.workbook({"data": rows}))]


def zipped(parts):
    with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return output.getvalue()


@pytest.mark.parametrize(
    "top",
    [
        "id,arm,Outcome,\n,,days,mark\n",
        "id,arm,Outcome,Outcome\nid,arm,days,mark\n",
        "id,Follow-up,,\n,arm,days,mark\n",
        "Listing 2,,,\nid,arm,Outcome,\n,,days,mark\n",
        ",,Outcome,\n" + HEADER,
        "Listing 2,,,,,final\n" + HEADER,
        "# Made by a,b,c,d\n" + HEADER,
        '# a,b,c,d,e,f\n# n,5,6,7\n# 5" nail;x;y;z;;\n' + HEADER,
        "// a,b,c,d\n\n" * 30 + HEADER,
        "Note: days are counted,as planned,from the first dose,inclusive\n" + HEADER,
    ],
)
def test_what_lies_above_the_data(top):
    for table in both_ways(top + BODY):
        assert (table.frame.columns, table.frame.rows()) == (NAMES, ROWS)
        assert table.lines[0] == top.count("\n") + 1


def test_a_header_may_start_like_a_comment():
    for table in both_ways(f"# made today\n#{HEADER}{BODY}"):
        assert (table.frame.columns[0], table.frame.rows()) == ("#id", ROWS)
    assert read_table(b"#,arm\n#1,0\n#2,1\n").frame.rows() == [("#1", 0), ("#2", 1)]


def test_members_of_one_name_take_their_groups():
    for table in both_ways("id,Week 0,,Week 4,\n,IgG,IgA,IgG,CD4\n" + "a,1,2,3,4\n" * 3):
        assert table.frame.columns == ["id", "Week 0 IgG", "IgA", "Week 4 IgG", "CD4"]


@pytest.mark.parametrize(
    "bottom",
    [
        "Locked after,the final,visit,\n,queries closed,,\n,,,end\n",
        "Of these,two withdrew,one died,and one moved,see the log\n",
        "Data cut,on,12,March\n",
        "# checksum,1,2,3\n",
        "Total (n=5),,150,7.5\n",
        "N,,5,5\nMin,,10,0.5\nMax,,50,2.5\n",
        "Mean,,30,1.5\nMedian,,30,1.5\nTotal,,150,7.5\n",
    ],
)
def test_what_lies_below_the_data(bottom):
    for table in both_ways(HEADER + BODY + bottom):
        assert (table.frame.columns, table.frame.rows()) == (NAMES, ROWS)
        assert len(table.origin.warnings) == bottom.count("\n")


@pytest.mark.parametrize(
    "last", ["Max,A,5,1", "P6,A,lost,not done", "P6,,,", "P6,C,5,ND", "P6,Open label,5,"]
)
def test_an_odd_last_row_is_data(last):
    for table in both_ways(f"{HEADER}{BODY}{last}\n"):
        assert table.frame["id"][-1] == last.split(",")[0]


@pytest.mark.parametrize("last", ["P6,6B", "P6,not typed", "Ann,ND", "#N/A,3", "Note:late,3"])
def test_an_odd_last_row_of_a_laboratorys_file_is_data(last):
    assert read_table(f"id,type\nP1,1\nP2,3\nP3,14\n{last}\n".encode()).frame.height == 4


def forty(row):
    return "".join(row.format(at) + "\n" for at in range(1, 41))


@pytest.mark.parametrize(
    "text",
    [
        "arm,place,status,days\n"
        + forty("Placebo,Peru,Done,{}")
        + forty("Low dose,New York,No show,{}"),
        "name,arm,reason,days\n" + forty("Subject {},A,,1") + "Subject 41,Low dose,moved away,2\n",
        "id,ic50,ic80\n" + forty("PT {},1.5,2.5") + "PT 41,not done,not done\n",
        "note,id,mark\n" + forty(",P{},1.5") + "low volume,P41,\n",
        "id,a,b,c\n" + forty("P{},1,2,3") + "\nP41,1,,\n",
        "name,mark\n" + forty("Ann,{}") + "Max,3\n",
        "state,arm,days\n" + forty("AL,0,{}") + "SD,1,5\n",
        "id,ic50,ic80\nP0,ND,ND\n" + forty("P{},1.5,2.5"),
        "id,ic50,ic80\nP0,Inf,Inf\n" + forty("P{},1.5,2.5"),
        "arm,start,stop\nPlacebo,unknown,ongoing\n" + forty("Placebo,2020-01-01,2021-01-01"),
        "id,type,\nP0,B,redo\n" + forty("P{},3,"),
        "#id,type\n" + forty("P{},K"),
        "% identity,id,type\n" + forty("{0}%,P{0},K"),
        "#,arm,days\n" + forty("#{0},A,{0}") + "\n",
        "MUSCLE mass,arm\n\n" + forty("{},0"),
    ],
    ids=lambda text: text[:24],
)
def test_no_row_of_data_is_taken_for_a_header_units_or_a_note(text):
    header, *rows = text.replace("\n\n", "\n").splitlines()
    for table in both_ways(text):
        assert (table.frame.columns[0], table.frame.height) == (header.split(",")[0], len(rows))


def test_a_last_row_that_is_merged_with_the_one_above_is_data():
    cells = {(i, j): cell for i, row in enumerate([NAMES, *ROWS]) for j, cell in enumerate(row)}
    cells |= {
        (6, 0, 7, 0): "P6",
        (6, 1, 7, 1): "A",
        (6, 2, 7, 2): 60,
        (6, 3): 1,
        (7, 3): "not done",
    }
    cells |= {(8, 0, 9, 3): "Locked after the final visit"}
    table = read_here(writers.workbook({"data": cells}), missing=["not done"])
    assert table.frame.rows()[5:] == [("P6", "A", 60, 1), ("P6", "A", 60, None)]


def test_a_name_among_numeric_ids_is_data():
    assert read_table(b"id,arm\n1,A\n2,B\n3,A\n4,B\nreference|env,none\n").frame.height == 5


def test_merged_cells_are_filled_but_not_empty_ones():
    cells = {(0, 1, 0, 4): "Listing", (1, 1, 2, 1): "site", (1, 2, 1, 4): "Visit"}
    cells |= {(2, 2): "dose", (2, 3): "day", (2, 4): "titre"}
    cells |= {(3, 1, 4, 1): "North", (5, 1): "South", (4, 2, 6, 2): 0.1234567890123, (3, 2): 1}
    cells |= {(row, 3): row for row in range(3, 6)} | {(6, 3, 6, 4): 6, (3, 4): 9}
    table = read_here(writers.workbook({"data": cells}))
    assert table.frame.to_dict(as_series=False) == {
        "site": ["North", "North", "South", None],
        "dose": [1] + [0.1234567890123] * 3,
        "day": [3, 4, 5, 6],
        "titre": [9, None, None, None],
    }


def test_the_old_excel_format():
    content = (DATA / "tables" / "merged.xls").read_bytes()
    table = read_table(content)
    assert table.frame.rows()[1:] == [
        ("001", "Zürich", datetime(2024, 1, 30), 59.5),
        ("002", "Lima", datetime(2024, 1, 31), 60),
    ]
    assert (table.describe().format, table.describe().file_format) == ("xlsx", "xls")
    for size in [len(content) - 1, 2048]:
        with pytest.raises(InputError, match="truncated"):
            read_here(content[:size])


def test_a_workbooks_parts_may_lie_anywhere():
    content = writers.workbook({"data": [NAMES, *ROWS]})
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for folder, book, sheet in [
        ("", "workbook", "sheet1"),
        ("xl/", "workbook", "a"),
        ("data/", "main", "b"),
    ]:

        def moved(text, folder=folder, book=book, sheet=sheet):
            text = text.replace("xl/", folder).replace("workbook.xml", f"{book}.xml")
            text = text.replace("sharedStrings.xml", f"{book}Strings.xml")
            return text.replace("sheet1.xml", f"{sheet}.xml")

        again = zipped({moved(name): moved(part.decode()) for name, part in parts.items()})
        assert read_here(again).frame.rows() == ROWS


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_other_compression(pack):
    content = pack((HEADER + BODY).encode())
    assert read_table(content).frame.rows() == ROWS
    with pytest.raises(InputError, match="truncated"):
        read_table(content[:-9])


CDISC = {
    "datasetJSONVersion": "1.1.0",
    "records": 2,
    "columns": [
        {"name": "SITEID", "label": "Site", "dataType": "string"},
        {"name": "AVAL", "label": "Value", "dataType": "decimal", "targetDataType": "decimal"},
        {"name": "ADT", "label": "Date", "dataType": "date", "targetDataType": "integer"},
    ],
}
CDISC_ROWS = [["701", "1.25", "2024-01-31"], ["", None, "2024-02-01"]]
NDJSON = "\n".join(map(json.dumps, [CDISC, *CDISC_ROWS])).encode()


@pytest.mark.parametrize(
    "content",
    [json.dumps(CDISC | {"rows": CDISC_ROWS}, indent=1).encode(), NDJSON, zlib.compress(NDJSON)],
)
def test_dataset_json(content):
    table = read_table(content)
    assert table.frame.rows() == [
        ("701", 1.25, datetime(2024, 1, 31)),
        (None, None, datetime(2024, 2, 1)),
    ]
    info = table.describe()
    assert (info.format, info.file_format, info.columns[1].label) == (
        "json",
        "dataset-json",
        "Value",
    )


def test_dataset_json_that_lacks_a_row_is_refused():
    for content in [NDJSON.rpartition(b"\n")[0], zlib.compress(NDJSON)[:-3]]:
        with pytest.raises(InputError, match="truncated"):
            read_table(content)


@pytest.mark.parametrize(
    ("document", "name"),
    [
        ({"sites": [{"x": 1, "y": 2}], "trial": [{"a": 1, "b": 2}]}, "trial"),
        ({"columns": [{"name": "a", "x": 0}, {"name": "b"}], "rows": [[1, 2]]}, "rows"),
        ({"sites": [{"x": 1, "y": 2}], "data": {"trial": {"a": [1], "b": [2]}}}, "data.trial"),
    ],
)
def test_json_with_several_lists_needs_one_named(document, name):
    content = json.dumps(document).encode()
    with pytest.raises(InputError, match=f'several lists.*"{name}".*`sheet='):
        read_table(content)
    assert read_table(content, ReadOptions(sheet=name)).frame.to_dicts() == [{"a": 1, "b": 2}]


def test_a_column_of_lists_does_not_refuse_the_others():
    table = read_table(b'[{"a": 1, "visits": [{"day": 1}], "b": 2}]')
    assert table.frame.to_dicts() == [{"a": 1, "b": 2}]
    assert '"visits"' in table.origin.warnings[0].message


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"ARROW1\0\0", "Feather"),
        (b"SQLite format 3\0", "SQLite"),
        (b"\xc1" * 40 + b"ASCII SPSS PORT FILE", "SPSS portable"),
        (b"@read1\nACGT\n+\nIIII\n", "FASTQ"),
        (b'{"datasetJSONVersion": "1.0.0", "clinicalData": {}}', "Dataset-JSON 1.0"),
        (zipped({"META-INF/manifest.xml": ""}), "ods"),
        (zipped({"xl/workbook.bin": ""}), "xlsb"),
        (zipped({"word/document.xml": ""}), "Word"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage\0".encode("utf-16-le"), "password"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(content, name):
    with pytest.raises(InputError, match=f"it is [^.]*{name}"):
        (read_here if content.startswith((b"PK", b"\xd0")) else read_table)(content)
