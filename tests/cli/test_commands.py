import json
import os
import pty
import subprocess
from pathlib import Path

import polars as pl
import pytest

import markph
from markph.example import example_path
from markph.schemas.display import FigureOptions
from testbed.processes import MARKPH
from tests.support.rounding import assert_agree

TRIAL = str(example_path())
DESIGN = ["--time", "days", "--event", "infected", "--treatment", "arm", "--draws", "200"]
ANALYZE = ["analyze", TRIAL, *DESIGN, "--mark", "distance"]


def test_options_become_the_request_and_files_are_written(run, written):
    options = (
        "--covariate age --strata site --where site=south --where site=west --control placebo "
        "--event-value 1 --transform log --missing ipw --missing-predictor viral_load "
        "--bandwidth 0.2 --level 0.9 --seed 0 --ties efron --out a/b --figures svg "
        "--xlabel Divergence --treated-name Vaccine --scale hazard_ratio --xlim 9 14 --no-title "
        "--table-at 10.25"
    )
    outcome = run(*ANALYZE, *options.split())
    mark = {"transform": "log", "missing": "ipw", "missing_predictors": ["viral_load"]}
    expected = markph.analyze(
        TRIAL,
        where={"site": ["south", "west"]},
        model={"time": "days", "event": "infected", "treatment": "arm", "ties": "efron"}
        | {"mark": {"column": "distance", **mark}, "covariates": ["age"], "strata": ["site"]},
        smoothing={"bandwidth": 0.2},
        inference={"draws": 200, "level": 0.9},
    )
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    assert_agree(written("a/b"), expected.model_dump(mode="json"))
    assert f"was {100 * expected.overall.ve:.1f}% (90% CI" in outcome.stdout
    assert {"report.html", "result.csv", "ve.svg"} <= {path.name for path in Path("a/b").iterdir()}
    assert "\n10.25 " in outcome.stdout
    assert "trial.csv" in Path("a/b/report.html").read_text()
    shown = FigureOptions(
        xlabel="Divergence", treated="Vaccine", scale="hazard_ratio", xlim=(9, 14), title=False
    )
    drawn = Path("a/b/ve.svg").read_bytes()
    assert drawn == markph.report.render_figure(expected, "ve", "svg", shown)


def test_a_results_settings_can_be_rerun_with_a_change(run, written):
    run(*ANALYZE, "--no-curves", "--covariate", "age")
    Path("request.json").write_text(json.dumps(written()["settings"]))
    assert run("analyze", TRIAL, "--request", "request.json", "--seed", "7").exit_code == 0
    settings = written()["settings"]
    assert (settings["model"]["covariates"], settings["inference"]["seed"]) == (["age"], 7)


def test_dates_a_join_and_read_options(run, written):
    trial = pl.read_csv(TRIAL).with_columns(start=pl.date(2020, 1, 1))
    trial = trial.with_columns(end=pl.col("start") + pl.duration(days="days"))
    Path("trial.txt").write_text("id,a\n" + trial.drop("distance", "days").write_csv())
    trial.select("id", "distance").write_csv("lab.csv")
    options = "--time start --until end --join lab.csv --join-on id --read skip_rows=1 --no-curves"
    run("analyze", "trial.txt", *ANALYZE[4:], *options.split())
    run(*ANALYZE, "--no-curves", "--out", "plain")
    assert written()["tests"] == written("plain")["tests"]


def test_periods_ranks_categories_and_the_density_ratio(run, written):
    options = (
        "--since 30 --transform rank --covariate site --category-covariate site=south "
        "--covariate age --joint-mark distance_v2 --ve-at 0.2,18 --ve-at 0.8,18 --no-curves "
        "--read missing_in=age:18 --read missing_in=age:19"
    )
    assert run(*ANALYZE, *options.split()).exit_code == 0
    site = {"column": "site", "type": "category", "reference": "south"}
    expected = markph.analyze(
        TRIAL,
        read={"missing_in": ["age:18", "age:19"]},
        model={"time": "days", "event": "infected", "treatment": "arm", "since": 30}
        | {"mark": {"column": "distance", "transform": "rank"}, "covariates": ["age", site]},
        include=["density_ratio"],
        density_ratio={"marks": ["distance_v2"], "at": [[0.2, 18], [0.8, 18]]},
        inference={"draws": 200},
        curves=False,
    )
    assert expected.sample.dropped_rows > 0
    assert_agree(written(), expected.model_dump(mode="json"))


def test_cases_only_with_a_category_from_a_table_keyed_by_name(run, written):
    cases = pl.read_csv(TRIAL).drop_nulls("mismatch_169")
    cases.select("id", "arm").write_csv("cases.csv")
    cases.select("mismatch_169", name=pl.col("id").str.slice(1) + "_env").write_csv("lab.csv")
    options = (
        "--treatment arm --allocation 0.5 --mark mismatch_169 --mark-type category --join lab.csv "
        r"--join-on id --join-key name --join-pattern ^(\d+)_ --join-id P{1}"
    )
    assert run("analyze", "cases.csv", *options.split()).exit_code == 0
    # With equal arms, efficacy is one minus the ratio of the cases.
    assert [each["ve"] for each in written()["ve_by_value"]] == pytest.approx(
        [1 - 60 / 87, 1 - 104 / 90]
    )


def test_a_screens_families_sides_and_thresholds(run, written):
    options = (
        "--family env=distance_v? --family env=distance --falls distance --rises distance_pol "
        "--min-events 3 --analyses 0 --include density_ratio --fwer-threshold 0.1 --q-threshold 0.2"
    )
    assert run("screen", TRIAL, *DESIGN, *options.split()).exit_code == 0
    assert {mark["name"]: (mark["family"], mark["sieve"]) for mark in written()["marks"]} == {
        "distance": ("env", "falls"),
        "distance_v2": ("env", "two_sided"),
        "distance_v3": ("env", "two_sided"),
        "distance_pol": ("all", "rises"),
    }
    settings = written()["settings"]
    assert [settings[name] for name in ("min_events", "fwer_threshold", "q_threshold")] == [
        3,
        0.1,
        0.2,
    ]
    Path("request.json").write_text(json.dumps(settings | {"model": {"marks": ["distance"]}}))
    score = ["--request", "request.json", "--test", "constant_efficacy.score_trend", "--no-curves"]
    assert run("screen", TRIAL, *DESIGN, *score).exit_code == 0
    assert written()["settings"]["sieve"] is None


def test_a_screen_is_the_same_here_and_on_a_service(run, written, service):
    screen = ["screen", TRIAL, *DESIGN, "--mark", "mismatch_*", "--mark", "distance_gag"]
    screen += ["--mark", "id", "--missing", "drop", "--no-curves"]
    here = run(*screen)
    report = Path("markph-output/report.html").read_text()
    there = run(*screen, "--server", service.url)
    assert (there.exit_code, there.stdout) == (0, here.stdout)
    assert "Not tested, id" in here.stdout
    assert [mark["name"] for mark in written()["marks"]] == ["mismatch_169", "distance_gag", "id"]
    assert written()["marks"][0]["job_id"]
    assert written()["settings"]["model"]["marks"][0]["missing"] == "drop"
    assert Path("markph-output/report.html").read_text().count("<img") == report.count("<img") > 1


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["analyze"], 2, "FILE"),
        (["analyze", TRIAL], 2, "--treatment"),
        (["analyze", "absent.csv", *ANALYZE[2:]], 2, "Cannot read absent.csv"),
        ([*ANALYZE, "--time", "dys"], 2, "--time: "),
        ([*ANALYZE, "--treatment", "site"], 2, "with --control"),
        ([*ANALYZE, "--event", "risk_score"], 2, "with --event-value"),
        ([*ANALYZE, "--mark", "a\nb\x1b[2J"], 2, "--mark: "),
        ([*ANALYZE, "--bandwidth", "wide"], 2, "a number, or cv"),
        ([*ANALYZE, "--bandwidth", "nan"], 2, "--bandwidth: "),
        ([*ANALYZE, "--where", "site"], 2, "NAME=VALUE"),
        ([*ANALYZE, "--read", "shet=2"], 2, "--read shet"),
        ([*ANALYZE, "--request", TRIAL], 2, "not JSON"),
        ([*ANALYZE, "--tims"], 2, "--time"),
        ([*ANALYZE, "--server", "localhost"], 2, "http://"),
        ([*ANALYZE, "--no-curves", "--out", f"{TRIAL}/out"], 1, "Not a directory"),
        ([*ANALYZE, "--allocation", "0.5"], 2, "--allocation is for cases"),
        ([*ANALYZE, "--xlim", "3", "1"], 2, "--xlim: "),
        ([*ANALYZE, "--ve-at", "low"], 2, "--ve-at: "),
        ([*ANALYZE, "--category-covariate", "site=east"], 2, "east"),
        (["screen", TRIAL, *DESIGN], 2, "--mark"),
        (["screen", TRIAL, *DESIGN, "--falls", "age", "--rises", "age"], 2, "both falls and rises"),
    ],
)
def test_a_failure_is_one_line(run, arguments, status, said):
    outcome = run(*arguments)
    assert (outcome.exit_code, outcome.stdout) == (status, "")
    assert said in outcome.stderr
    assert outcome.stderr.removesuffix("\n").isprintable()
    assert not Path("markph-output").exists()


def test_a_terminal_gets_a_bar_and_none_of_the_files_control_characters():
    name = "d\x1b]0;title\x07"
    pl.read_csv(TRIAL).rename({"distance": name}).write_parquet("trial.parquet")
    terminal, inner = pty.openpty()
    command = [*MARKPH, "analyze", "trial.parquet", *DESIGN, "--mark", name, "--no-curves"]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=inner, text=True, check=True)
    assert b"100%" in os.read(terminal, 65536)
    os.close(terminal)
    os.close(inner)
    assert r"d\x1b]0;title\x07" in done.stdout
    assert "\x1b" not in done.stdout


def test_the_example_is_written_but_never_over_a_users_file(run):
    assert [run("example").exit_code for _ in range(2)] == [0, 0]
    assert Path("trial.csv").read_bytes() == example_path().read_bytes()
    Path("trial.csv").write_text("mine")
    assert (run("example").exit_code, Path("trial.csv").read_text()) == (2, "mine")
