"""Words and figures that must stay true of unusual trials."""

import math

import polars as pl
import pytest

import markph
from markph.report import FigureOptions, InScreen, describe, findings, render_report
from markph.report.advice import reword
from markph.report.assembly import methods
from markph.report.one_mark.figures import efficacy
from markph.report.screen import figures as screen

FOLLOWED = {"time": "days", "event": "infected", "treatment": "arm"}
CASES = {"allocation": 2 / 3, "treatment": "arm"}
QUICK = {"draws": 200}


def said(result, topic, **given):
    return next(each for each in describe(result, **given).findings if each.topic == topic).text


def tables(result, **given):
    return {each.name: each for each in describe(result, **given).tables}


def run_screen(trial, marks, **request):
    model = FOLLOWED | {"marks": marks}
    return markph.screen(trial, model=model, inference={"draws": 2000}, analyses=0, **request)


@pytest.fixture(scope="module")
def sided(trial):
    """Four families of one mark's worth: one-sided, two-sided twice, and mixed."""
    plan = [("one", "falls"), ("two", "two_sided"), ("again", "two_sided")]
    plan += [("mixed", "falls"), ("mixed", "two_sided")]
    marks = [
        {"column": f"site.{place}.is.K", "family": family, "sieve": side}
        for place, (family, side) in enumerate(plan, start=1)
    ]
    copies = trial.with_columns(pl.col("mismatch_169").alias(mark["column"]) for mark in marks)
    return run_screen(copies, marks)


def test_a_family_of_one_mark_has_its_line_at_5_percent_whatever_its_side(sided):
    lines = {line.get_label(): line for line in screen.positions(sided).axes[0].lines}
    for family, p in {"one": 0.05, "two": 0.05, "again": 0.05, "mixed": 0.025}.items():
        height = lines[f"Family-wise 5%, {family}"].get_ydata()[0]
        assert height == pytest.approx(-math.log10(p), abs=0.15)


def test_a_one_sided_p_value_is_labelled(sided):
    ranking = next(line for line in sided.summary().split("\n") if line.startswith("site.1."))
    assert ranking.endswith("falls")
    words = said(sided, "estimates")
    assert "position 1 than against the others (one-sided p = " in words
    assert "position 2 than against the others (p = " in words


def test_a_family_wise_p_that_underflows_is_the_smallest(sided):
    marks = [sided.marks[0].model_copy(update={"fwer_p_value": 0.0}), *sided.marks[1:]]
    found = describe(sided.model_copy(update={"marks": marks})).findings[1]
    assert found.figure == "smallest family-wise p < 0.0001"


@pytest.fixture(scope="module")
def banded(trial):
    """Band 1 has one event, a control's, and band 6 two, both treated."""
    return trial.with_columns(band=(pl.col("distance") / 3).floor().cast(int))


def test_a_screened_category_is_described_by_the_value_that_drives_its_test(analyze, banded):
    band = {"column": "band", "type": "category"}
    result = run_screen(banded, ["distance_gag", band])
    own = analyze(banded, model={"mark": band, "covariates": [], "strata": []})
    alone = [fit.sieve_statistic for fit in own.ve_by_value]
    assert [fit.sieve_statistic for fit in result.marks[0].ve_by_value] == pytest.approx(alone)
    # 48 of band 3's 131 events are treated, and 116 of the other 210: the largest z, at 3.3.
    assert "is higher against 3 than against the other values" in said(result, "estimates")


def test_an_event_or_two_in_one_arm_point_nowhere(analyze, banded):
    result = analyze(banded, model={"mark": "band"})
    words = said(result, "estimates")
    assert "No control had an event with band = 6, which could be chance" in words
    assert "points to" not in words
    assert "ve_at_marks" not in tables(result)
    assert tables(result, at=[3.5])["ve_at_marks"].rows[0][0] == "3.5"


def test_no_treated_event_is_drawn_as_full_efficacy(analyze, trial):
    infected = pl.col("infected") * (pl.col("arm") == "placebo")
    distance = pl.when(infected == 1).then("distance")
    result = analyze(trial.with_columns(infected=infected, distance=distance))
    cells = [each.get_text() for each in efficacy.ve(result).axes[0].texts]
    assert f"100.0% ({result.overall.lower:.1%} to 100.0%)" in cells
    assert "could not be" not in " ".join(findings(result))
    assert "ve_at_marks" not in tables(result)
    assert "kernel" not in " ".join(methods(result))


def test_part_of_a_trial_is_not_passed_off_as_the_whole(analyze):
    result = analyze(
        model={"mark": "mismatch_169", "since": 182, "tau": 900},
        where={"site": ["west"]},
        include=["cumulative_incidence"],
        curves=False,
    )
    scope = "the rows where site was west, and of follow-up after time 182 and up to time 900."
    assert scope in said(result, "overall")
    assert tables(result)["cumulative_incidence"].title.endswith("after time 182 and by time 900")


def test_cases_alone_claim_no_adjustment_and_quote_no_outlier(trial):
    mark = {"column": "distance", "transform": "log"}
    result = markph.analyze(
        trial.filter(infected=1),
        model=CASES | {"mark": mark, "strata": ["site"]},
        include=["density_ratio"],
        inference=QUICK,
    )
    written = " ".join(methods(result))
    assert "The sieve test, but no estimate of efficacy, was stratified by site" in written
    assert "linear in distance on the log scale" in written
    low, _, high = (
        float(part.split()[0].rstrip(",."))
        for part in said(result, "estimates").split("at distance = ")[1:]
    )
    assert low == pytest.approx(trial["distance"].quantile(0.1), abs=0.2)
    assert high == pytest.approx(trial["distance"].quantile(0.9), abs=0.2)


def test_a_joint_model_gives_each_marks_direction(analyze, trial):
    result = analyze(
        trial.with_columns(likeness=-pl.col("distance")),
        model={"mark": "distance_gag"},
        include=["density_ratio"],
        density_ratio={"marks": ["likeness"]},
        curves=False,
    )
    assert "rises with likeness (p < 0.0001)" in said(result, "density_ratio")


@pytest.fixture(scope="module")
def weighted(analyze):
    mark = {"column": "mismatch_169", "missing": "ipw"}
    include = ["lunn_mcneil", "density_ratio", "cumulative_incidence"]
    return analyze(model={"mark": mark}, include=include, curves=False)


def test_weighted_rates_are_not_passed_off_as_crude(weighted):
    assert "not to the counts" in tables(weighted)["ve_by_value"].note
    assert "not to the counts" in describe(weighted).figures[0].caption
    assert "take the weights as known" in " ".join(methods(weighted))


def test_a_screened_marks_other_tests_are_said_to_be_unadjusted(weighted, trial):
    assert "lower against mismatch_169 = 1 than against 0" in said(weighted, "lunn_mcneil")
    other = run_screen(trial, ["mismatch_169"], test="no_efficacy.score_monotone")
    for topic in ("constant_efficacy", "lunn_mcneil", "density_ratio"):
        assert "screen" not in said(weighted, topic)
        assert "picked from a screen" in said(
            weighted, topic, screened=InScreen(other.marks[0], other)
        )


def test_a_caption_names_the_hazard_ratio_scale(weighted):
    html = render_report(weighted, options=FigureOptions(scale="hazard_ratio"))
    assert "drawn as the hazard ratio" in html


def test_the_advice_to_give_an_allocation_does_not_repeat_itself(analyze, trial):
    faked = analyze(trial.filter(infected=1).with_columns(days=1), curves=False)
    (message,) = (each.message for each in faked.warnings if each.code == "every_row_an_event")
    assert "Give the share of subjects treated (0.5 if 1:1) in place" in reword(message, "report")
