import base64
import json
from html.parser import HTMLParser

import polars as pl
import pytest

import markph
from markph.report import findings, render_report
from markph.report.assembly import methods
from markph.report.screen.presenter import MAX_MARK_FIGURES
from tests.support.rounding import assert_agree


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.figures, self.links, self.pieces = set(), [], [], []
        self.feed(html)
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        if tag == "img":
            self.figures.append(base64.b64decode(self.links[-1].partition(",")[2]).decode())

    def handle_data(self, data):
        self.pieces.append(data)


def test_a_report_is_self_contained_and_its_request_reproduces_it(analyze, trial):
    name = '<script>alert("x")</script>'
    data = trial.rename({"distance": name, "age": "</pre><iframe>"})
    result = analyze(data, model={"mark": name, "covariates": ["</pre><iframe>"]})
    page = Page(render_report(result))

    assert not {"script", "iframe"} & page.tags
    assert f"Sieve analysis of {name}" in page.text
    assert all(link.startswith("data:") for link in page.links)
    assert len(page.figures) == 5
    treated = trial.filter(arm="vaccine")
    assert f"Treated {treated.height:,} {treated['infected'].sum()}" in page.text
    assert page.text.count("(primary)") == 2
    assert "is missing for 30 of 371 events" in page.text
    assert result.provenance.data_sha256 in page.text
    (request,) = (piece for piece in page.pieces if piece.lstrip().startswith("{"))
    assert_agree(markph.analyze(data, **json.loads(request)), result)


def test_a_report_holds_the_parts_that_were_asked_for(analyze):
    mark = {"column": "distance", "missing": "ipw"}
    result = analyze(
        model={"mark": mark, "covariates": []},
        smoothing={"bandwidth": 2, "grid_points": 11},
        include=["goodness_of_fit", "sensitivity"],
    )
    text = Page(render_report(result)).text
    assert "The chance of having a mark" in text
    assert "Covariate Supremum p arm" in text
    assert "p-value at bandwidth 1 2 (used) 4" in text


def test_the_findings_give_the_direction_of_a_trend(analyze, plain, trial):
    assert "evidence that efficacy falls as distance increases" in findings(plain)[2]
    mirrored = analyze(trial.with_columns(-pl.col("distance")))
    assert "evidence that efficacy rises as distance increases" in findings(mirrored)[2]


def test_a_large_p_value_is_not_called_evidence_of_constant_efficacy(analyze):
    result = analyze(model={"mark": "distance_gag"}, inference={"level": 0.99})
    assert result.tests.constant_efficacy.sieve.p_value > 0.05
    assert findings(result)[2].startswith("At the 1% level the data do not establish")
    assert "not evidence that efficacy is constant" in findings(result)[2]
    assert "(99% CI" in findings(result)[0]


def test_a_test_with_no_p_value_gives_no_verdict(plain):
    fields = plain.model_dump()
    fields["tests"]["constant_efficacy"]["sieve"].update(statistic=None, p_value=None)
    fields["overall"] = dict.fromkeys(fields["overall"]) | {"interval": "wald", "covariates": []}
    said = findings(type(plain).model_validate(fields))
    assert said[0].endswith("Overall efficacy could not be estimated.")
    assert "could not be computed" in said[2]


@pytest.mark.parametrize(
    ("request_", "said", "unsaid"),
    [
        ({}, ["Breslow", "Epanechnikov", "counted as censored", "model-based"], ["weighted"]),
        ({"curves": False}, ["score test"], ["kernel", "simultaneous"]),
        (
            {"model": {"ties": "efron", "strata": ["site"], "tau": 900}},
            ["Efron", "stratified by site", "censored at 900"],
            ["Breslow"],
        ),
        (
            {"model": {"mark": {"column": "distance", "missing": "drop", "transform": "log"}}},
            ["was removed", "on the log scale"],
            ["counted as censored"],
        ),
        (
            {"model": {"mark": {"column": "distance", "missing": "aipw", "auxiliary": ["age"]}}},
            ["missing at random", "splines of age", "robust"],
            ["model-based sandwich"],
        ),
        (
            {
                "smoothing": {"bandwidth": "cv", "kernel": "biweight"},
                "inference": {"method": "wiener", "ve_interval": "delta", "level": 0.9},
            },
            ["cross-validated", "biweight", "Wiener", "delta method", "90%"],
            ["95%", "Epanechnikov"],
        ),
    ],
)
def test_the_methods_fit_the_settings(analyze, request_, said, unsaid):
    written = " ".join(methods(analyze(**request_)))
    assert [phrase for phrase in said + unsaid if phrase in written] == said


def test_a_screens_report_puts_each_marks_p_values_on_its_figure(screened):
    result, analyses = screened
    page = Page(render_report(result, lambda mark: analyses[mark.name]))
    assert len(page.figures) == 1 + 2
    assert "Figure 3. Efficacy by distance_gag" in page.text
    last = result.marks[2]
    assert f"family-wise p = {last.fwer_p_value:.2f}" in page.figures[2]
    assert f"q = {last.resampled_q_value:.2f}" in page.figures[2]
    assert "could not be tested Mark Reason id " in page.text


def test_a_screens_report_is_bounded_and_says_what_it_leaves_out(screened):
    result, _ = screened
    many = result.model_copy(update={"marks": [result.marks[0]] * 70})
    asked = []
    page = Page(render_report(many, asked.append))
    assert len(asked) == MAX_MARK_FIGURES == 50
    assert "first 50 of the 70 tested marks" in page.text
    assert "No curve was available for distance" in page.text


def test_a_screen_with_no_tested_mark_says_so(screened):
    result, _ = screened
    failed = result.model_copy(update={"marks": result.marks[3:], "overall": None})
    assert "No mark could be tested" in Page(render_report(failed)).text


def test_a_simulations_report(simulated):
    page = Page(render_report(simulated))
    assert len(page.figures) == 4
    assert "5 trials of 200 and 300 subjects under scenario M6" in page.text
    rates = [100 * size.rejection.overall.rate for size in simulated.power_curve]
    assert f"Ordinary Cox model {rates[0]:.1f}%" in page.text


def test_a_simulation_with_no_estimable_trial_is_still_reported():
    result = markph.simulate(
        scenario="M1", subjects=10, replicates=2, smoothing={"bandwidth": 0.01}
    )
    page = Page(render_report(result))
    assert "Trials not estimable 2 of 2" in page.text
    assert "No estimable trial" in page.figures[1]
