"""From an alignment to a table of features, or straight to a screen."""

import json
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import markph
from markph.example import EXAMPLE_FEATURES, PLANTED_SITE, alignment_path, example_path
from tests.tables.writers import DATA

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


def test_a_screen_of_windows_draws_them_along_the_protein(run):
    rules = ["--windows", "9", "--first-position", "101", "--max-unknown", "0.1"]
    arguments = [*SCREEN, "--alignment", ALIGNMENT, "--join-on", "id", *RULES[:6], *rules]
    outcome = run(*arguments, "--mark", "window.*", "--min-events", "6", "--analyses", "0")
    assert outcome.exit_code == 0, outcome.stderr
    top = json.loads(Path("markph-output/result.json").read_text())["marks"][0]
    first = top["position"]
    assert top["column"] == f"window.{first}-{first + 8}.insert"
    assert first <= PLANTED_SITE + 100 <= first + 8
    report = Path("markph-output/report.html").read_text()
    assert "drawn as a bar" in report
    assert "every window of 9 consecutive positions" in report


def test_numbered_gaps_and_the_second_tables_read_options(run):
    alignment, trial, lab = (
        str(DATA / "inputs" / name)
        for name in ("numbering_stop_as_gap.fasta", "trial.csv", "lab_minus_one.csv")
    )
    run("features", alignment, "--numbering", "insert", "--numbered-gaps", "10")
    assert "site.22.is.W" in Path("features.csv").read_text()
    analyze = ["analyze", trial, *SCREEN[2:], "--mark", "distance", "--join-read", "missing=-1"]
    assert "--join-read needs --join" in run(*analyze).stderr
    run(*analyze, "--join", lab, "--join-on", "id")
    assert json.loads(Path("markph-output/result.json").read_text())["sample"]["missing_marks"] == 6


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


def test_every_sequence_is_screened_with_its_count(run):
    records = Path(ALIGNMENT).read_text().split(">")[1:]
    own = [each.partition("\n") for each in records[1:]]
    pairs = zip(own, [*own[1:], own[0]], strict=True)
    deep = "".join(f">{a[0]}_n=9\n{a[2]}>{a[0]}_n=1\n{b[2]}" for a, b in pairs)
    Path("deep.fasta").write_text(f">{records[0]}{deep}")
    rules = [*RULES, "--sites", "V2", "--several", "all", "--count-pattern", "n=(.*)"]
    arguments = [*SCREEN, "--alignment", "deep.fasta", "--join-on", "id", *rules]
    outcome = run(*arguments, "--min-events", "6", "--analyses", "0")
    assert "Of 683 sequences, 682 were kept, from 341 subjects." in outcome.stdout
    result = json.loads(Path("markph-output/result.json").read_text())
    assert result["marks"][0]["position"] == PLANTED_SITE
    assert all("." in mark["name"] for mark in result["marks"])
    pathogens = result["sample"]["pathogens"]
    assert (pathogens["weight"], pathogens["treated"]["mean"]) == ("count", 2)
    assert "Pathogens in a case" in Path("markph-output/report.html").read_text()
