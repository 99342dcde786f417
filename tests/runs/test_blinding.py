"""Nothing that a dry run writes depends on the true arms."""

import io

import docx
import numpy as np
import polars as pl
import pytest

import markph
from markph.analysis.run.preparation import prepare_plan
from markph.report.assembly import assemble
from markph.report.blinded import BLINDED
from markph.report.formats.files import report_file
from markph.schemas.limits import Limits
from markph.schemas.plan_file import PlanFile
from markph.tables import as_table
from tests.report.documents import with_blank_figures

ARMS = ["arm", "dose", "unused_copy"]


@pytest.fixture
def doses(trial):
    """`dose` refines `arm`. Some arms and some ages are missing."""
    row = pl.int_range(pl.len())
    dose = pl.when(pl.col("arm") == "placebo").then(0).otherwise(10 + 20 * (row % 2))
    return trial.with_columns(
        pl.when(row % 97 > 0).then(pl.col("arm")),
        pl.when(row % 41 > 0).then(pl.col("age")),
        dose=pl.when(row % 97 > 0).then(dose),
    ).with_columns(unused_copy="arm")


def permuted(frame, columns):
    order = np.random.default_rng(1).permutation(len(frame))
    return frame.with_columns(pl.col(columns).gather(order))


def blinded(plan, **changes):
    opened = PlanFile.of(plan | changes, blind=True)
    tables = opened.read_tables(as_table, lambda table: table.origin)
    return prepare_plan(opened.checked(), tables, Limits())[0].table.frame


def with_model(plan, **fields):
    plan["defaults"]["model"] |= fields
    return plan


@pytest.mark.usefixtures("blank_figures")
def test_every_file_is_the_same_when_the_true_arms_are_permuted(plan, doses, tmp_path, monkeypatch):
    plan = with_model(plan, covariates=["age"]) | {"data": "trial.csv"}
    plan["defaults"]["join"] = {"data": "lab.csv", "on": "id"}
    plan["cohorts"] = {
        "by_where": {"where": {"dose": [0, 10]}},
        "by_arms": {"model": {"treatment": {"column": "dose", "treated": [30], "control": [0]}}},
    }
    plan["screens"] = {"some": {"model": {"marks": ["*_v2"]}, "analyses": 0}}
    written = []
    for name, frame in (("true", doses), ("other", permuted(doses, ARMS))):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        frame.drop("distance").write_csv("trial.csv")
        frame.filter(infected=1).select("id", "distance", "arm").write_csv("lab.csv")
        result = markph.run(plan, "out", blind=True)
        assert all(item.result.sample.dropped_rows for item in result.items)
        files = (path for path in (tmp_path / name / "out").rglob("*") if path.is_file())
        written.append({path.relative_to(tmp_path / name): path.read_bytes() for path in files})
    assert len(written[0]) == 16
    assert [path for path in written[0] if written[0][path] != written[1][path]] == []
    assert all(b"blind" in each.lower() for p, each in written[0].items() if p.suffix != ".docx")


def test_a_column_that_reveals_the_arm_is_shuffled_with_it(plan, doses):
    plan["cohorts"] = {"low": {"where": {"dose": [0, 10]}}}
    frame = blinded(plan, data=doses)
    assert frame.select(ARMS[:2]).equals(blinded(plan, data=permuted(doses, ARMS)).select(ARMS[:2]))
    sizes = (each.group_by(ARMS[:2]).len().sort("dose") for each in (frame, as_table(doses).frame))
    assert next(sizes).equals(next(sizes))
    assert not frame["arm"].equals(blinded(plan, data=doses, blinding={"seed": 1})["arm"])


def test_a_joined_column_that_reveals_the_arm_is_refused(plan, doses):
    plan["defaults"]["join"] = {"data": doses.select("id", "dose"), "on": "id"}
    plan["defaults"]["where"] = {"dose": [0, 10]}
    plan["data"] = doses.drop("dose")
    with pytest.raises(markph.InputError, match="`dose`, in the joined table, reveals the arm"):
        blinded(plan)
    assert set(blinded(plan, blinding={"columns": ["dose"]})["dose"]) == {"0", "10"}


def test_a_misspelt_column_is_not_invented_in_place_of_the_one_that_was_meant(plan, doses):
    with pytest.raises(markph.InputError, match="/blinding/columns/0: There is no column `doze`"):
        blinded(plan, data=doses, blinding={"columns": ["doze"]})


def test_the_numbers_of_cases_in_the_arms_stay_hidden(plan, trial):
    cases = trial.filter(infected=1)
    plan["defaults"]["model"] = {"treatment": "arm", "allocation": 2 / 3}
    plan["blinding"] = {"ratio": {"vaccine": 2, "placebo": 1}}
    other = cases.with_columns(arm=pl.Series(["vaccine"] + ["placebo"] * 370))
    arms = blinded(plan, data=cases)["arm"]
    assert arms.equals(blinded(plan, data=other)["arm"])
    assert (arms == "vaccine").sum() == round(371 * 2 / 3)


@pytest.mark.parametrize("field", ["subject", "cluster"])
def test_the_rows_of_a_unit_share_an_arm(plan, trial, field):
    grouped = trial.with_columns(unit=pl.int_range(pl.len()) % 50)
    frame = blinded(with_model(plan, **{field: "unit"}), data=grouped)
    assert frame.n_unique(["unit", "arm"]) == 50
    assert frame["arm"].equals(blinded(plan, data=permuted(grouped, ["arm"]))["arm"])


@pytest.mark.parametrize("placeholder", [None, "blinded"])
@pytest.mark.parametrize(
    ("arms", "labels"),
    [
        ({}, {"placebo", "vaccine"}),
        ({"control": [0]}, {"0", "vaccine"}),
        ({"treated": ["low", "high"], "control": ["saline"]}, {"low", "high", "saline"}),
    ],
)
def test_arms_are_invented_for_a_file_that_has_none(plan, trial, placeholder, arms, labels):
    data = trial.with_columns(arm=pl.lit(placeholder)) if placeholder else trial.drop("arm")
    plan = with_model(plan, treatment={"column": "arm", **arms}) | {"data": data}
    result = markph.run(plan, blind=True)
    treatment = result["all/distance"].settings.model.treatment
    assert {*treatment.treated, *treatment.control} == labels
    assert [warning.code for warning in result.warnings] == ["blinded"]
    assert "no arms in `arm`" in result.warnings[0].message


def test_every_figure_table_and_page_says_so(plan):
    result = markph.run(plan, blind=True)["all/distance"]
    name = markph.report.figure_names(result)[0]
    assert BLINDED.encode() in markph.report.render_figure(result, name)
    latex = markph.report.render_latex(result)
    assert latex.count(BLINDED) == latex.count(r"\caption")
    word = docx.Document(io.BytesIO(report_file(with_blank_figures(assemble(result)), "docx")))
    assert word.sections[0].header.paragraphs[0].text == BLINDED
