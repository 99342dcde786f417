import re
from pathlib import Path
from pkgutil import resolve_name

import pytest

import markph.report
from markph.report import describe, findings
from markph.report.assembly import assemble
from markph.report.catalogue import captions
from markph.report.document import Picture
from markph.report.kinds import presenter_of


@pytest.fixture(scope="module")
def model_only(analyze):
    return analyze(curves=False, include=["density_ratio"])


def test_a_whole_curve_of_a_model_is_not_said_to_have_gaps(model_only):
    assert None not in model_only.density_ratio.curve.ve.estimate
    said = " ".join(findings(model_only))
    assert "Under the density-ratio model, efficacy was" in said
    assert "no estimate" not in said


def test_the_gaps_in_a_curve_of_a_model_are_counted_over_its_whole_grid(model_only):
    result = model_only.model_copy(deep=True)
    estimates = result.density_ratio.curve.ve.estimate
    estimates[0] = estimates[50] = None
    assert "no estimate at 2 of the 101 grid points" in " ".join(findings(result))


def test_a_caption_describes_a_model_only_if_it_is_drawn(plain, model_only):
    model = model_only.density_ratio
    assert "drawn over it" in captions(plain.model_copy(update={"density_ratio": model}))["ve"]
    wald = model.tests.wald.model_copy(update={"statistic": None, "p_value": None})
    failed = model.model_copy(update={"tests": model.tests.model_copy(update={"wald": wald})})
    assert captions(plain.model_copy(update={"density_ratio": failed})) == captions(plain)


def test_every_declared_figure_has_its_own_name_and_a_function(plain, screened, simulated):
    for result in (plain, screened[0], simulated):
        charts = presenter_of(result).charts()
        assert len({chart.name for chart in charts}) == len(charts)
        assert all(callable(resolve_name(f"markph.report.{chart.draw}")) for chart in charts)


def test_a_document_holds_every_table_and_draws_its_figures_in_any_format(plain):
    blocks = [block for section in assemble(plain).sections for block in section.blocks]
    pictures = [block for block in blocks if isinstance(block, Picture)]
    said = describe(plain)
    assert all(table in blocks for table in said.tables)
    assert [each.caption for each in pictures] == [each.caption for each in said.figures]
    assert pictures[0].render("pdf").startswith(b"%PDF")


def test_only_its_own_folder_and_the_registry_name_a_model():
    root = Path(markph.report.__file__).parent
    shared = [path for path in root.glob("*/**/*.py") if root / "models" not in path.parents]
    assert len(shared) > 20
    named = re.compile("density.ratio|lunn|cumulative.incidence|goodness.of.fit", re.IGNORECASE)
    assert [path for path in shared if named.search(path.read_text(encoding="utf-8"))] == []


def covariate_rows(result):
    return [
        row for each in describe(result).tables if each.name == "covariates" for row in each.rows
    ]


def test_the_covariates_have_a_table_of_hazard_ratios(plain):
    assert [row[0] for row in covariate_rows(plain)] == ["age", "risk_score"]
    result = plain.model_copy(deep=True)
    first, _ = result.overall.covariates
    numbers = [(1.5, 1.2, 2.0, 0.003), (1.0002, 1.0001, 1.0003, 0.5), (None,) * 4]
    fields = ("hazard_ratio", "lower", "upper", "p_value")
    result.overall.covariates[:] = [
        first.model_copy(update=dict(zip(fields, each, strict=True))) for each in numbers
    ]
    assert [row[1:] for row in covariate_rows(result)] == [
        ["1.50 (1.20 to 2.00)", "0.0030"],
        ["1.0002 (1.0001 to 1.0003)", "0.50"],
        ["not estimable", "–"],
    ]
    result.overall.covariates.clear()
    assert covariate_rows(result) == []
