"""Labels and ids that look like numbers, and the tables that laboratories send."""

import pandas as pd
import pytest

import markph
from markph.report.advice import reword
from markph.schemas.datasets import ReadOptions
from markph.schemas.faults import InputError
from markph.tables import Table, as_table, read_table
from tests.tables.building import COLUMNS, MODEL, build, faults, table_of, warnings

CATEGORY = {"column": "mark", "type": "category"}
JOIN = {"on": "id"}
MARKS = [1, 2, 4, 5]


def read(text, **options):
    return read_table(text.encode(), ReadOptions(**options))


def column(cells, name="x", **options):
    rows = "".join(f"a{at}\t{cell}\n" for at, cell in enumerate(cells))
    return read(f"row\t{name}\n{rows}", **options).frame[name].to_list()


def test_two_spellings_of_a_number_are_two_labels_or_one_number():
    columns = {"mark": ["1.1", "1.10", None, "2.5", "1.1", None]}
    as_labels = build(columns, mark=CATEGORY)
    assert as_labels.marks.labels == ("1.1", "1.10", "2.5")
    assert "different labels" in warnings(as_labels)["same_number"]
    as_numbers = build(columns, mark="mark")
    assert as_numbers.marks.values.tolist() == [1.1, 1.1, 2.5, 1.1]
    assert '"1.1", "1.10" were read as the same' in warnings(as_numbers)["same_number"]
    ages = {"age": ["30.5", "30.50", "25", "33", "52", "47"]}
    assert build(ages, covariates=["age"]).coefficient_names[1:] == ("age",)


def test_a_label_keeps_its_last_zero_through_storage_and_upload():
    table = table_of({"mark": ["2.9", "2.10", "2.9", "2.10", "2.9", "2.10"]})
    assert table.frame["mark"].to_list()[:2] == [2.9, 2.1]
    assert table.sha256 != table_of({"mark": ["2.9", "2.1"] * 3}).sha256
    for copy in (Table.from_bytes(table.to_bytes()), as_table(table.for_upload())):
        for mark in ("mark", CATEGORY):
            assert build(table=copy, mark=mark).marks.labels == ("2.10", "2.9")


def test_measurements_stay_numbers_however_they_end():
    cells = [f"{at % 90 / 100:.2f}" for at in range(300)] + ["0.5", "1", "1.0"]
    assert column(cells) == list(map(float, cells))
    assert column(["1.1", "1.10"], numbers=["x"]) == [1.1, 1.1]


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1", "2", "3", "1,2", "1,2,3"], {}, None),
        (["1", "2", "3", "1,2", "untyped"], {}, None),
        (["1", "2", "3", "1,2"], {"decimal": ","}, [1, 2, 3, 1.2]),
        (["1", "2", "5", "1,5", "2,5"], {}, [1, 2, 5, 1.5, 2.5]),
        (["1", "2", "1,2", "2,1", "0,3"], {}, [1, 2, 1.2, 2.1, 0.3]),
    ],
)
def test_a_comma_between_codes_is_no_decimal_mark(cells, options, expected):
    assert column(cells, **options) == (expected or cells)


@pytest.mark.parametrize("ids", [["101.010", "101.011"], ["1E5", "12"]])
def test_ids_keep_their_text(ids):
    assert column(ids, name="Subject ID") == ids


def joined_marks(ids, keys, name="id"):
    rows = "".join(f"{key},{at + 1}\n" for at, key in enumerate(keys))
    lab = f"{name},distance\n{rows}".encode()
    table = table_of({"id" if name == "id" else name: ids})
    return build(table=table, mark="distance", join={"on": name}, lab=lab).marks.values.tolist()


@pytest.mark.parametrize("name", ["id", "volunteer"])
@pytest.mark.parametrize("controls", [[], ["NTC"], ["NTC", "NTC"]])
@pytest.mark.parametrize(
    ("ids", "suffix"),
    [
        ([f"101.{at:03}" for at in range(9, 15)], ""),
        ([f"101.{at}" for at in (1, 10, 2, 20, 3, 100)], ""),
        ([str(at) for at in range(1001, 1007)], ".0"),
    ],
)
def test_ids_join_with_or_without_control_rows(ids, suffix, controls, name):
    assert joined_marks(ids, [each + suffix for each in ids] + controls, name) == MARKS


def test_an_id_that_may_have_lost_a_zero_is_not_matched_by_guess():
    ids = [f"101.{at}" for at in (1, 10, 2, 3, 4, 5)]
    with pytest.raises(InputError, match=r'"101.1", "101.10" are the same number.*text=volunteer'):
        joined_marks(ids, ids[1:], "volunteer")


@pytest.mark.parametrize("word", ["NAN", "Null", "na"])
def test_a_label_that_was_read_as_missing_is_named_and_can_be_kept(word):
    columns = COLUMNS | {"mark": ["NAD", word, "", "KAN", "NAD", ""]}
    assert [each.code for each in as_table(columns).origin.warnings] == ["label_is_missing"]
    said = warnings(build(table=as_table(columns)))["label_is_missing"]
    assert f'"{word}" was read as missing' in said
    assert word in build(table=as_table(columns, ReadOptions(text=["mark"]))).marks.labels
    assert not as_table(columns, ReadOptions(missing=[word])).origin.warnings


def test_a_column_that_cannot_be_used_is_not_called_absent():
    table = as_table(pd.DataFrame(COLUMNS | {"month": pd.period_range("2024-01", periods=6)}))
    for copy in (table, as_table(table.for_upload())):
        assert "`month` cannot be used" in faults(table=copy, covariates=["month"])[0].detail


LAB = "id,distance\nP1,3\nP2,8\nP3,6\nP4,1\n"
CBIOPORTAL = "#Patient Identifier,Distance\n#The patient,To the insert\n#STRING,NUMBER\n#1,1\n"


@pytest.mark.parametrize("separator", ",\t")
@pytest.mark.parametrize(
    ("text", "code"),
    [
        (LAB.replace("P1", ",(mismatches)\nP1"), "subheader_skipped"),
        (LAB.replace("P1", ",residues\nP1"), "subheader_skipped"),
        (LAB.replace("P1", "code,copies/mL\nP1"), "subheader_skipped"),
        (LAB.replace("P1", ",-\nP1"), "subheader_skipped"),
        (CBIOPORTAL + LAB, None),
        (LAB + "Confidential\n", "note_skipped"),
        (LAB + "END,\n", "note_skipped"),
    ],
)
def test_what_surrounds_a_laboratorys_table(text, code, separator):
    table = read(text.replace(",", separator))
    assert table.frame.equals(read(LAB).frame)
    assert [each.code for each in table.origin.warnings] == ([code] if code else [])


def test_a_truncated_id_is_no_footer():
    with pytest.raises(InputError, match="truncated"):
        read(LAB.replace("P", "SUBJECT") + "SUBJ")


def test_a_joined_table_has_read_options_of_its_own():
    lab = b"id,distance\nP1,3\nP2,-999\nP4,1\nP5,2\n"
    model = MODEL | {"mark": "distance"}
    data = build(join=JOIN, lab=lab, mark="distance")
    (warning,) = [each for each in data.warnings if each.code == "possible_missing_code"]
    assert "`read` within `join`" in warning.message
    assert "--join-read missing_in=distance:-999." in reword(warning.text, "command")
    assert "for the second table" in reword(warning.text, "page")
    with pytest.raises(InputError) as error:
        markph.analyze(COLUMNS, model=model, join=JOIN | {"data": lab, "read": {"sheets": 1}})
    assert error.value.faults[0].pointer == "/join/read"
    with pytest.raises(InputError, match="read already"):
        markph.analyze(COLUMNS, model=model, join=JOIN | {"data": read(LAB), "read": {"sheet": 1}})
