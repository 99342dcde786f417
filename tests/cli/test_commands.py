import json
import os
import pty
import subprocess
from pathlib import Path

import polars as pl
import pytest
from click.testing import CliRunner

import markph
from markph.example import example_path
from markph_service.cli import main
from tests.support.processes import MARKPH

TRIAL = str(example_path())
DESIGN = ["--time", "days", "--event", "infected", "--treatment", "arm", "--draws", "200"]
ANALYZE = ["analyze", TRIAL, *DESIGN, "--mark", "distance"]


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def written(directory="markph-output"):
    return json.loads(Path(directory, "result.json").read_text())


def test_options_become_the_request_and_files_are_written():
    options = (
        "--covariate age --strata site --where site=south --where site=west --control placebo "
        "--event-value 1 --transform log --missing ipw --missing-predictor viral_load "
        "--bandwidth 0.2 --level 0.9 --seed 0 --ties efron --out a/b --figures svg"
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
    assert written("a/b") == expected.model_dump(mode="json")
    assert f"was {100 * expected.overall.ve:.1f}% (90% CI" in outcome.stdout
    assert {"report.html", "result.csv", "ve.svg"} <= {path.name for path in Path("a/b").iterdir()}


def test_a_results_settings_can_be_rerun_with_a_change():
    run(*ANALYZE, "--no-curves", "--covariate", "age")
    Path("request.json").write_text(json.dumps(written()["settings"]))
    assert run("analyze", TRIAL, "--request", "request.json", "--seed", "7").exit_code == 0
    settings = written()["settings"]
    assert (settings["model"]["covariates"], settings["inference"]["seed"]) == (["age"], 7)


def test_dates_a_join_and_read_options():
    trial = pl.read_csv(TRIAL).with_columns(start=pl.date(2020, 1, 1))
    trial = trial.with_columns(end=pl.col("start") + pl.duration(days="days"))
    Path("trial.txt").write_text("id,a\n" + trial.drop("distance", "days").write_csv())
    trial.select("id", "distance").write_csv("lab.csv")
    options = "--time start --until end --join lab.csv --join-on id --read skip_rows=1 --no-curves"
    run("analyze", "trial.txt", *ANALYZE[4:], *options.split())
    run(*ANALYZE, "--no-curves", "--out", "plain")
    assert written()["tests"] == written("plain")["tests"]


def test_a_screen_is_the_same_here_and_on_a_service(service):
    screen = ["screen", TRIAL, *DESIGN, "--mark", "mismatch_*", "--mark", "distance_gag"]
    screen += ["--mark", "site", "--missing", "drop", "--no-curves"]
    here = run(*screen)
    report = Path("markph-output/report.html").read_text()
    there = run(*screen, "--server", service.url)
    assert (there.exit_code, there.stdout) == (0, here.stdout)
    assert "Not tested, site" in here.stdout
    assert [mark["name"] for mark in written()["marks"]] == ["mismatch_169", "distance_gag", "site"]
    assert written()["marks"][0]["job_id"]
    assert written()["settings"]["model"]["marks"][0]["missing"] == "drop"
    assert Path("markph-output/report.html").read_text().count("<img") == report.count("<img") == 2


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
        (["screen", TRIAL, *DESIGN], 2, "--mark"),
    ],
)
def test_a_failure_is_one_line(arguments, status, said):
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
