"""Joining a table of features, and a laboratory's table that is keyed by sequence name."""

import polars as pl
import pytest

import markph
from markph.example import EXAMPLE_FEATURES, PLANTED_SITE, alignment_path, example_path
from tests.support.rounding import assert_agree

TRIAL = pl.read_csv(example_path(), infer_schema_length=None)
DESIGN = {"time": "days", "event": "infected", "treatment": "arm"}
QUICK = {"curves": False, "inference": {"draws": 100}}
LABORATORY = TRIAL.drop_nulls("distance").select(
    name=pl.format("V_{}_env", pl.col("id").str.slice(1)), assay="distance"
)
STRAINS = pl.DataFrame({"name": ["HXB2", "insert"], "assay": [1.0, 2.0]})
JOIN = {"on": "id", "key": "name", "pattern": r"^V_(\d+)_", "id": "P{1}"}


def analyze(mark, data=TRIAL, **request):
    return markph.analyze(data, model={**DESIGN, "mark": mark}, **QUICK, **request)


def test_a_pattern_cuts_the_id_and_rows_without_one_are_told():
    result = analyze("assay", join={**JOIN, "data": pl.concat([STRAINS, LABORATORY])})
    assert_agree(result.tests, analyze("distance").tests)
    assert (result.sample.join.matched, result.sample.join.not_in_trial) == (LABORATORY.height, [])
    (notice,) = (each for each in result.warnings if each.code == "pattern_not_matched")
    assert '"HXB2", "insert"' in notice.message


@pytest.mark.parametrize(
    ("change", "pointer", "said"),
    [
        ({"pattern": "^W(.)"}, "/join/pattern", "fits nothing"),
        ({"pattern": r"(\d)\1"}, "/join/pattern", "backreference"),
        ({"pattern": None}, "/join/id", "Give the pattern"),
        ({"pattern": r"^V_(\d\d)"}, "/join/key", 'more than one row for "P00"'),
    ],
)
def test_a_pattern_that_does_not_do(change, pointer, said):
    with pytest.raises(markph.InputError) as raised:
        analyze("assay", join={**JOIN, "data": LABORATORY, **change})
    assert raised.value.faults[0].pointer == pointer
    assert said in raised.value.faults[0].detail


def test_features_join_by_their_subject_column():
    features = markph.features(alignment_path(), **EXAMPLE_FEATURES)
    result = analyze(f"site.{PLANTED_SITE}.is.Q", join={"data": features, "on": "id"})
    by_hand = TRIAL.with_columns(far=(pl.col("distance") > 11.5).cast(pl.Int8))
    assert_agree(result.tests, analyze("far", by_hand).tests)
