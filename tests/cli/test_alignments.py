"""From an alignment to a table of features, or straight to a screen."""

import json
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import markph
from markph.example import EXAMPLE_FEATURES, alignment_path, example_path

TRIAL, ALIGNMENT = str(example_path()), str(alignment_path())
RULES = ["--numbering", "insert", "--subject-pattern", r"^P\d+", "--reference", "insert"]
RULES += ["--region", "V1=31-56", "--region", "V2=57-96"]
SCREEN = ["screen", TRIAL, "--time", "days", "--event", "infected", "--treatment", "arm"]
WITH_ALIGNMENT = [*SCREEN, "--alignment", ALIGNMENT, "--join-on", "id", *RULES]


def test_features_are_written_as_csv_or_parquet(run):
    expected = markph.sequences.feature_table(ALIGNMENT, **EXAMPLE_FEATURES).frame
    outcome = run("features", ALIGNMENT, *RULES)
    assert "Of 342 sequences, 341 became subjects. Left out 1 as a reference" in outcome.stdout
    assert_frame_equal(pl.read_csv("features.csv"), expected, check_dtypes=False)
    Path("rules.json").write_text(json.dumps(EXAMPLE_FEATURES))
    run("features", ALIGNMENT, "--request", "rules.json", "--out", "new/f.parquet")
    assert_frame_equal(pl.read_parquet("new/f.parquet"), expected)


def test_a_warning_names_an_option_and_an_id_is_no_formula(run):
    whole = "MKELFCNITW" * 2
    Path("a.fasta").write_text(f">=1+1\n{whole}\n>b\n{'-' * 12}{whole[12:]}\n>c\n{whole}\n")
    assert "--end-gaps unknown" in run("features", "a.fasta").stdout
    assert Path("features.csv").read_text().splitlines()[1].startswith("'=1+1,20,")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["features"], "ALIGNMENTS"),
        (["features", TRIAL], "not an alignment"),
        (["features", ALIGNMENT, "--numbering", "insrt"], "--numbering: "),
        (["features", ALIGNMENT, "--region", "V1=1-999"], "--region: "),
        (["features", ALIGNMENT, "--region", "1-9"], "NAME=VALUE"),
        (["features", ALIGNMENT, "--region", "a=1", "--region", "a=2"], "twice"),
        (["features", ALIGNMENT, "--reference", "B.FR.83"], "--reference: "),
        (["features", ALIGNMENT, "--subject-pattern", r"P\d"], "Give --several"),
        (["features", ALIGNMENT, "--subject-pattern", "(P)(.+)"], "--subject-id: "),
        (["features", ALIGNMENT, "--several", "closest"], "give --reference"),
        (["features", ALIGNMENT, "--substitution", "pam"], "blosum62"),
        ([*SCREEN, "--alignment", ALIGNMENT], "--join-on"),
        ([*SCREEN, "--mark", "age", "--numbering", "insert"], "--numbering needs --alignment"),
        ([*WITH_ALIGNMENT, "--join", TRIAL], "take its place"),
        ([*WITH_ALIGNMENT, "--alignment", "absent.fasta"], "--alignment: Cannot read absent"),
    ],
)
def test_a_failure_is_one_line_that_names_an_option(run, arguments, said):
    outcome = run(*arguments)
    assert (outcome.exit_code, outcome.stdout, outcome.stderr.count("\n")) == (2, "", 1)
    assert said in outcome.stderr
    assert not list(Path().iterdir())


def test_the_table_never_replaces_an_alignment(run):
    Path("a.fasta").write_text(content := ">a\nMKE\n>b\nMRE\n")
    assert run("features", "a.fasta", "--out", "./a.fasta").exit_code == 2
    assert Path("a.fasta").read_text() == content
