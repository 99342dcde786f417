import json
from pathlib import Path

import polars as pl
import pytest
from pydantic import TypeAdapter

import markph
from markph.report import (
    InScreen,
    describe,
    figure_names,
    findings,
    place_in,
    render_csv,
    render_figure,
    render_latex,
    render_report,
)
from markph.report.assembly import methods
from markph.report.common import references
from markph.report.models.registry import REFERENCES
from markph.schemas.base import Notice
from markph.schemas.jobs import JobResult


def by_topic(result, **given):
    return {finding.topic: finding for finding in describe(result, **given).findings}


def table(result, name, **given):
    (found,) = (each for each in describe(result, **given).tables if each.name == name)
    return found


def test_harm_is_called_harm(analyze, plain):
    swapped = analyze(model={"treatment": {"column": "arm", "control": ["vaccine"]}})
    for topic in ("overall", "no_efficacy"):
        assert by_topic(plain)[topic].verdict == "benefit"
        assert by_topic(swapped)[topic].verdict == "harm"
        assert "raises the hazard" in by_topic(swapped)[topic].headline
    assert f"by a ratio of {1 / (1 - plain.overall.ve):.2f}" in findings(swapped)[0]


def test_a_category_is_spoken_of_by_its_values(analyze, serotypes):
    matched = analyze(model={"mark": "mismatch_169"})
    assert "lower against mismatch_169 = 1 than against 0" in findings(matched)[2]
    for result in (matched, serotypes):
        said = describe(result)
        words = " ".join(findings(result) + methods(result)[:2]) + said.tables[0].note
        assert not any(word in words for word in ("increases", "curve", "bandwidth", "kernel"))
        assert not {"cv", "coefficients"} & {figure.name for figure in said.figures}
        assert "\r\nve," not in render_csv(result)
    assert figure_names(matched)[-2:] == ["cv", "coefficients"]
    assert render_figure(matched, "cv").startswith(b"<?xml")


def test_an_arm_with_no_event_gives_a_limit_and_a_direction(serotypes, trial):
    said = by_topic(serotypes)
    assert "No treated subject had an event with serotype = A, which points to protection" in (
        said["estimates"].text
    )
    assert "No control had an event with serotype = C, which points to harm" in (
        said["estimates"].text
    )
    assert said["no_efficacy"].headline.endswith("raises the hazard of serotype = C")
    first, _, last = table(serotypes, "ve_by_value").rows
    controls = trial.filter(pl.col("distance") < 10, arm="placebo").height
    days = trial.filter(arm="placebo")["days"].sum()
    assert first[:3] == ["A", "0 (0)", f"{controls} ({100 * controls / days:.5f})"]
    assert first[3] == f"100.0% ({serotypes.ve_by_value[0].lower:.1%} to 100.0%)"
    assert last[3].startswith("−∞ (−∞ to −")


def test_cases_alone_state_their_assumption(trial):
    model = {"allocation": 2 / 3, "treatment": "arm", "mark": "distance"}
    result = markph.analyze(
        trial.filter(infected=1), model=model, include=["density_ratio"], inference={"draws": 100}
    )
    assert "371 cases" in findings(result)[0]
    assert (
        "66.7% of subjects having been treated, and on the event being rare" in findings(result)[0]
    )
    assert findings(result)[3].startswith("Under the density-ratio model, efficacy was")
    assert "Cox model" not in " ".join(methods(result))
    assert figure_names(result) == ["ve", "marks"]
    report = render_report(result)
    assert "Dai JY, Li SS, Gilbert PB (2014)" in report
    assert "Juraska M, Gilbert PB (2013)" in report


@pytest.mark.parametrize(
    ("code", "said"),
    [("confounded", "mix the two"), ("skewed_mark", "skewed"), ("limit_above_100", "above 100%")],
)
def test_a_warning_that_the_curve_misleads_reaches_the_findings(plain, code, said):
    assert "caution" not in by_topic(plain)
    warned = plain.model_copy(update={"warnings": [Notice(code=code, message="")]})
    assert said in by_topic(warned)["caution"].text


def test_a_failed_check_of_fit_reaches_the_findings(analyze, trial):
    late = (pl.col("arm") == "vaccine") & (pl.col("days") < 500)
    waning = trial.with_columns(infected=pl.col("infected") * ~late)
    result = analyze(waning, smoothing={"grid_points": 5}, include=["goodness_of_fit"])
    assert "proportional hazards failed for arm" in by_topic(result)["caution"].text
    assert "the hazard ratio changes" in by_topic(result)["time_trend"].text


def test_efficacy_is_tabulated_at_chosen_marks_in_their_own_units(analyze):
    mark = {"column": "distance", "transform": "log"}
    result = analyze(model={"mark": mark})
    exact = analyze(
        model={"mark": mark},
        smoothing={
            "interval": [2.302585093, 2.6],
            "grid_points": 2,
            "bandwidth": result.settings.smoothing.bandwidth,
        },
    )
    (row,) = table(result, "ve_at_marks", at=[10]).rows
    assert row[0] == "10"
    assert float(row[1].partition("%")[0]) == pytest.approx(100 * exact.ve.estimate[0], abs=0.06)
    with pytest.raises(markph.InputError, match="Choose marks within it"):
        describe(result, at=[2.4])


def test_every_year_in_the_methods_has_its_reference(plain, serotypes, sites):
    for result in (plain, serotypes, sites):
        written = " ".join(methods(result))
        years = {word.strip("().,") for word in written.split()} & set(map(str, range(1900, 2030)))
        assert (
            {str(work.year) for work in references.cited([written], REFERENCES)} == years != set()
        )
        assert "households" in written


def test_a_screen_counts_its_features_and_gives_each_flagged_ones_direction(sites):
    counts, outcome, direction, _ = findings(sites)
    assert counts.startswith(f"{sites.features.count} features were derived")
    assert f"{len(sites.filtered)} had fewer than 6 events" in counts
    assert f"applied to {len(sites.marks)} marks" in counts
    assert "held at 5%, 1 mark survives the adjustment: site.72.match.insert." in outcome
    assert "higher against sequences that match insert at position 72" in direction
    assert [row[0] for row in table(sites, "forest").rows[1:]] == ["mismatch", "match"]


def test_a_screen_says_plainly_that_nothing_survives(sites):
    rest = sites.model_copy(update={"marks": sites.marks[1:]})
    assert "no mark survives the adjustment" in findings(rest)[1]
    assert table(rest, "forest").title == "The strongest marks, none of them flagged"


def test_an_error_rate_in_doubt_is_never_said_to_be_held(sites):
    doubted = sites.model_copy(update={"error_rate_held": False})
    said = describe(doubted)
    assert " held " not in said.model_dump_json()
    assert "cannot be trusted" in said.findings[1].headline
    assert "survives the family-wise" not in said.figures[1].caption


def test_a_screened_mark_is_judged_by_its_family_wise_p(screened):
    screen, analyses = screened
    analysis = analyses["mismatch_169"]
    row = place_in(screen, analysis).row.model_copy(update={"fwer_p_value": 0.057})
    assert by_topic(analysis)["constant_efficacy"].verdict == "falls"
    adjusted = by_topic(analysis, screened=InScreen(row, screen))["constant_efficacy"]
    assert adjusted.verdict == "not_established"
    assert adjusted.figure.startswith("family-wise p = 0.057")
    assert "unadjusted" in by_topic(analysis, screened=InScreen())["constant_efficacy"].figure


def test_a_screened_marks_primary_table_has_its_family_wise_p(screened):
    screen, analyses = screened
    analysis = analyses["mismatch_169"]
    row = place_in(screen, analysis).row.model_copy(update={"fwer_p_value": 0.057})
    place = InScreen(row, screen)
    stored = analysis.model_copy(update={"screened": place.adjustment})
    for said in (describe(analysis, screened=place), describe(stored)):
        primary = said.tables[0]
        assert primary.rows[-1] == [
            "In the screen: sieve test, family-wise among 3 marks",
            "",
            "0.057",
        ]
        assert "Only the last row is adjusted" in primary.note
    assert "0.057" in render_latex(stored, "primary")
    assert "Nothing here is adjusted" in describe(analysis, screened=InScreen()).tables[0].note
    assert "screen" not in describe(analysis).tables[0].model_dump_json()
    other = describe(analysis, screened=InScreen(row, screen, same_model=False)).tables[0]
    assert other.rows[-1][0].endswith("under the screen's own model")


def test_results_of_the_first_release_render_with_their_own_tests():
    stored = json.loads(Path(__file__).with_name("results_v1.json").read_bytes())
    curve, two_values, screen = map(TypeAdapter(JobResult).validate_python, stored.values())
    assert "The curves are null there" in curve.model_dump_json()
    html = render_report(curve)
    assert "two-sided score test for trend, over all marked events" in html
    assert "null there" not in html
    assert figure_names(two_values) == ["ve", "cv", "coefficients", "marks"]
    assert b"mismatch_169" in render_figure(two_values, "ve")
    assert [row[0] for row in table(two_values, "ve_by_value").rows] == ["0", "1"]
    assert "score test for trend" in findings(screen)[0]
    assert "held" not in findings(screen)[1]
    assert "could not be tested" in render_report(screen)
    assert screen.to_polars().height == 3


def test_a_screened_mark_under_another_model_must_pass_both_tests(screened, analyze, trial):
    screen, analyses = screened
    assert all(place_in(screen, analysis).same_model for analysis in analyses.values())
    assert place_in(
        screen, analyze(model={"covariates": []}, smoothing={"bandwidth": 3})
    ).same_model
    swapped = {"covariates": [], "treatment": {"column": "arm", "control": ["vaccine"]}}
    assert not place_in(screen, analyze(model=swapped, curves=False)).same_model

    early = analyze(model={"tau": 30}, curves=False)
    assert early.tests.constant_efficacy.sieve.p_value > 0.05 > screen.marks[0].fwer_p_value
    said = by_topic(early, screened=place_in(screen, early))["constant_efficacy"]
    assert said.verdict == "not_established"
    assert "family-wise p" in said.figure
