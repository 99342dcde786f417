"""`markph run` and `markph verify`, and the folder between them."""

import hashlib
import json
from pathlib import Path

import docx
import polars as pl
import pytest
from click.testing import CliRunner

import markph
from markph_service.cli import main

pytestmark = pytest.mark.usefixtures("blank_figures")


def command(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def sha256(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


@pytest.fixture
def first(plan, trial, tmp_path, monkeypatch):
    """A run in `out`, of a plan in another folder."""
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    trial.write_csv("study/trial.csv")
    plan["screens"] = {"others": {"model": {"marks": "distance_*"}, "analyses": 0}}
    Path("study/plan.json").write_text(json.dumps(plan | {"data": "trial.csv"}))
    ran = command("run", "study/plan.json", "--out", "out")
    assert ran.exit_code == 0, ran.output
    return json.loads(Path("out/manifest.json").read_text())


def test_the_manifest_has_every_file_and_the_report_opens_with_the_results(first):
    outputs = {path.relative_to("out").as_posix() for path in Path("out").rglob("*.*")}
    assert first["files"] == {
        **{name: sha256(f"study/{name}") for name in ("plan.json", "trial.csv")},
        **{name: sha256(f"out/{name}") for name in outputs - {"manifest.json"}},
    }
    assert {"report.html", "all/others/report.html", "all/distance/result.csv"} < outputs
    assert first["seeds"] == {"blinding": None, "items": {"all/distance": 0, "all/others": 0}}
    assert first["versions"]["polars"] == pl.__version__
    row = [cell.text for cell in docx.Document("out/report.docx").tables[0].rows[2].cells]
    assert row[:2] + row[4:] == ["distance", "177 : 194", "Efficacy falls as distance increases"]
    verified = command("verify", "out")
    assert (verified.exit_code, "agree to rounding" in verified.output) == (0, True)


def test_verify_finds_a_changed_number_even_if_the_manifest_was_changed_to_match(first):
    path = Path("out/all/distance/result.json")
    result = json.loads(path.read_text())

    def verify_with(factor):
        overall = result["overall"] | {"ve": result["overall"]["ve"] * factor}
        path.write_text(json.dumps(result | {"overall": overall}))
        first["files"]["all/distance/result.json"] = sha256(path)
        Path("out/manifest.json").write_text(json.dumps(first))
        return command("verify", "out")

    assert verify_with(1 + 1e-12).exit_code == 0
    changed = verify_with(1.001)
    assert (changed.exit_code, "/overall/ve was" in changed.output) == (1, True)


def test_verify_names_changed_and_missing_files(first, trial):
    Path("out/report.docx").unlink()
    Path("study").rename("moved")
    assert "could not be rerun" in command("verify", "out").output
    trial.head(-1).write_csv("moved/trial.csv")
    verified = command("verify", "out", "--inputs", "moved")
    assert verified.exit_code == 1
    assert "The input trial.csv has changed.\nThe output report.docx is missing." in verified.output


def test_a_comparison_puts_conclusions_first(first, trial):
    assert markph.run("study/plan.json", compare="out").changes == []
    unrelated = pl.col("distance").shuffle(seed=1).over("infected")
    trial.with_columns(unrelated).head(-1).write_csv("study/trial.csv")
    changes = markph.run("study/plan.json", "out", compare="out").changes
    assert (changes[0].item, changes[0].kind) == ("all/distance", "conclusion")
    assert changes[0].before == "Efficacy falls as distance increases"
    subjects = next(change for change in changes if change.what == "Subjects")
    assert (subjects.before, subjects.after) == (str(len(trial)), str(len(trial) - 1))
    assert "a conclusion has changed in all/distance" in Path("out/report.html").read_text()
    with pytest.raises(markph.InputError, match="Only one of the two runs is blinded"):
        markph.run("study/plan.json", blind=True, compare="out")


def test_a_finding_with_no_verdict_is_still_a_conclusion(plan, tmp_path):
    plan["defaults"]["inference"]["null_ve"] = 0.3
    markph.run(plan, tmp_path)
    plan["defaults"]["model"]["treatment"] = {"column": "arm", "control": ["vaccine"]}
    changes = markph.run(plan, compare=tmp_path).changes
    (margin,) = (change for change in changes if "exceed 30%" in change.what)
    assert (margin.kind, "do not establish" in margin.after) == ("conclusion", True)


def test_a_screens_report_draws_as_many_marks_as_get_a_whole_analysis(plan, tmp_path):
    screen = {"model": {"marks": "distance_v?"}, "analyses": 1, "curves": True}
    result = markph.run(plan | {"analyses": {}, "screens": {"loops": screen}}, tmp_path)
    first, second = (mark.name for mark in result["all/loops"].marks)
    report = (tmp_path / "all/loops/report.html").read_text()
    assert f"Efficacy by {first}:" in report
    assert f"No curve was available for {second}." in report


def test_a_new_run_leaves_no_result_of_the_last_and_none_of_the_users_files_go(first, plan):
    Path("out/notes.txt").write_text("mine")
    del plan["screens"]
    markph.run(plan, "out")
    assert (Path("out/all/others").exists(), Path("out/notes.txt").exists()) == (False, True)


def test_no_input_is_overwritten_and_no_link_is_followed_out(plan, trial, tmp_path):
    trial.write_csv(tmp_path / "summary.csv")
    with pytest.raises(markph.InputError, match="is an input"):
        markph.run(plan | {"data": tmp_path / "summary.csv"}, tmp_path)
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "all").symlink_to(tmp_path)
    with pytest.raises(markph.InputError, match="a link out of"):
        markph.run(plan, tmp_path / "out")


def test_the_command_names_a_mistake_by_its_key(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("example")
    Path("plan.toml").write_text(Path("plan.toml").read_text().replace("min_events", "min_event"))
    assert command("example").exit_code == 0
    refused = command("run", "plan.toml")
    assert refused.exit_code == 2
    assert "screens.sites.min_event: In all/sites, older/sites: Unknown field" in refused.output
