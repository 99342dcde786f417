import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import numpy as np
import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from markph.report import figure_names, render_figure
from markph.report.catalogue import captions
from markph.report.figures import scales
from markph.report.models.density_ratio.figures import surface
from markph.report.models.diagnostics import figures as diagnostics
from markph.report.one_mark.figures import efficacy, observed
from markph.report.screen import figures as screen
from markph.report.simulation import figures as simulation

SVG = "{http://www.w3.org/2000/svg}"
HOSTILE = ["<script>alert(1)</script>", "$x^$ &amp; \\frac{", "_a\x01--> $x^"]


def words(svg):
    root = ElementTree.fromstring(svg)
    assert not list(root.iter(f"{SVG}script"))
    return [node.text for node in root.iter(f"{SVG}text")]


def line(axes, label):
    (found,) = (drawn for drawn in axes.lines if drawn.get_label() == label)
    return found


def test_ve_draws_the_result_in_percent_under_the_primary_p_values(analyze):
    result = analyze(model={"mark": "distance_gag"}, inference={"level": 0.9})
    above, axes = efficacy.ve(result).axes
    curve = line(axes, "Estimate")
    np.testing.assert_allclose(curve.get_xdata(), result.marks)
    np.testing.assert_allclose(curve.get_ydata() / 100, result.ve.estimate)
    lower = line(axes, "90% simultaneous").get_ydata()
    np.testing.assert_allclose(lower / 100, result.ve.simultaneous.lower)
    trend = result.tests.constant_efficacy.sieve.p_value
    assert above.get_title().endswith(f"Sieve test: p = {trend:.2f}")


def test_names_stay_text_in_every_figure(analyze, trial):
    mark, covariate, arm = HOSTILE
    data = trial.rename({"distance": mark, "age": covariate, "arm": arm, "days": "$t_{$"})
    data = data.with_columns(site=pl.lit("$\\bad$") + (pl.col("risk_score") > 2).cast(str))
    model = {"mark": mark, "covariates": [covariate], "treatment": arm, "time": "$t_{$"}
    result = analyze(
        data,
        model={**model, "strata": ["site"]},
        smoothing={"bandwidth": "cv", "grid_points": 11},
        include=["baseline", "goodness_of_fit", "sensitivity"],
    )
    shown = {name: words(render_figure(result, name, "svg")) for name in figure_names(result)}
    assert " ".join(shown) == (
        "ve cv coefficients marks over_time baseline goodness_of_fit sensitivity bandwidth"
    )
    assert all(mark in shown[name] for name in ("ve", "cv", "marks", "sensitivity"))
    assert {covariate, "_a\\x01--> $x^"} <= set(shown["coefficients"])
    assert "Time ($t_{$)" in shown["goodness_of_fit"]
    assert any("$\\bad$" in word for word in shown["baseline"])


@pytest.mark.parametrize(
    ("format", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")]
)
def test_a_figure_is_the_same_from_any_thread_and_leaves_matplotlib_alone(plain, format, start):
    first = render_figure(plain, "marks", format)
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        before = matplotlib.rcParams.copy()
        with ThreadPoolExecutor(2) as pool:
            again = list(pool.map(lambda _: render_figure(plain, "marks", format), range(2)))
        assert dict.items(matplotlib.rcParams) == dict.items(before)
    assert first.startswith(start)
    assert again == [first, first]
    assert b"CreationDate" not in first
    assert b"/Type3" not in first


def test_a_figure_that_the_result_lacks(plain):
    with pytest.raises(KeyError):
        render_figure(plain, "baseline", "svg")
    with pytest.raises(ValueError, match="svg, png or pdf"):
        render_figure(plain, "ve", "gif")


def test_importing_the_report_does_not_import_matplotlib():
    code = "import sys, markph.report; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_main_figure_is_drawn_without_pyplot():
    code = (
        "import sys, markph; from markph import example, report; "
        "result = markph.analyze(example.example_path(), model=example.EXAMPLE_MODEL); "
        "report.render_figure(result, 've'); sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_stretch_with_no_estimate_is_a_hatched_gap(analyze, trial):
    hole = (pl.col("arm") == "vaccine") & pl.col("distance").is_between(11, 13).fill_null(False)
    result = analyze(trial.filter(~hole), smoothing={"bandwidth": 0.6, "interval": [10, 14]})
    axes = efficacy.ve(result).axes[1]
    gaps = [value is None for value in result.ve.estimate]
    assert np.isnan(line(axes, "Estimate").get_ydata()).tolist() == gaps
    (hatched,) = axes.patches
    assert 11.3 < hatched.get_x() <= 11.6
    assert 12.4 <= hatched.get_x() + hatched.get_width() < 12.7


def test_every_figure_is_drawn_when_nothing_is_estimable(analyze, trial):
    apart = pl.col("distance") + 100 * (pl.col("arm") == "vaccine")
    result = analyze(
        trial.with_columns(apart),
        model={"covariates": []},
        smoothing={"bandwidth": 0.5, "grid_points": 11},
        include=["baseline", "goodness_of_fit", "sensitivity"],
    )
    assert set(result.ve.estimate) == {None}
    shown = {name: words(render_figure(result, name, "svg")) for name in figure_names(result)}
    for name in ("ve", "cv", "coefficients"):
        assert "Not estimable at any mark" in shown[name]


def test_a_plunge_does_not_flatten_the_curve():
    estimates = np.linspace(80, -20, 101)
    floor, top = scales.efficacy_range(estimates, [estimates - 1e6])
    assert -100 < floor < -20
    assert 100 < top < 110
    estimates[-1] = -1e5
    assert scales.efficacy_range(estimates, [estimates - 1])[0] > -300
    harmful = np.linspace(-400, -500, 101)
    assert scales.efficacy_range(harmful, [harmful - 10])[0] < -500


def test_the_axis_of_a_transformed_mark_is_in_its_own_units(analyze, trial):
    data = trial.with_columns(distance=10 ** (pl.col("distance") / 2 - 5))
    result = analyze(data, model={"mark": {"column": "distance", "transform": "log10"}})
    axes = efficacy.ve(result).axes[1]
    labels = [float(label.get_text().replace(",", "")) for label in axes.get_xticklabels()]
    assert {1, 10, 100} <= set(labels)
    np.testing.assert_allclose(axes.get_xticks(), np.log10(labels), atol=1e-12)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(-9, 9), st.floats(0.01, 12), st.sampled_from(["log10", "log", "logit"]))
@example(8.4, 12, "logit")
def test_any_range_gets_a_few_ticks_inside_it(low, width, transform):
    ticks = scales.original_ticks(low, low + width, transform, 8)
    forward = {"log10": np.log10, "log": np.log, "logit": lambda p: np.log(p / (1 - p))}
    places = forward[transform](ticks)
    assert 2 <= ticks.size <= 8
    assert np.all((places > low - 1e-3) & (places < low + width + 1e-3))


def test_a_band_over_the_test_grid_is_drawn_there_alone(analyze):
    result = analyze(inference={"band_over": "test_grid", "test_grid": [10, 12, 14]})
    axes = efficacy.cv(result).axes[0]
    assert sorted(set(line(axes, "95% simultaneous, at test marks").get_xdata())) == [10, 12, 14]
    assert all(drawn.get_linestyle() != "--" for drawn in axes.lines)


def test_a_mark_with_two_values_gets_two_points_with_or_without_curves(analyze):
    assert figure_names(analyze(curves=False)) == ["marks", "over_time"]
    result = analyze(model={"mark": "mismatch_169"}, curves=False)
    assert figure_names(result) == ["ve", "marks", "over_time"]
    for drawn in (result, analyze(model={"mark": "mismatch_169"})):
        points = line(efficacy.ve(drawn).axes[0], "Estimate").get_xdata()
        np.testing.assert_allclose(points / 100, [fit.ve for fit in result.ve_by_value])


def test_many_strata_are_cut_short_and_it_says_so(analyze, trial):
    data = trial.with_columns(site=pl.int_range(pl.len()) % 14)
    result = analyze(
        data, model={"strata": ["site"]}, smoothing={"grid_points": 5}, include=["baseline"]
    )
    assert diagnostics.baseline(result).get_suptitle().startswith("The first 12 of 14")


def test_a_screens_summary_has_a_row_for_each_tested_mark(screened):
    result, _ = screened
    axes = screen.summary(result).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == [
        "distance",
        "mismatch_169",
        "distance_gag",
    ]
    drawn = 10 ** -line(axes, "Family-wise p").get_xdata()
    np.testing.assert_allclose(drawn, [mark.fwer_p_value for mark in result.marks[:3]])


def test_a_simulations_figures_show_the_truth_and_the_power(simulated):
    marks = np.array(simulated.curves.marks)
    truth = line(simulation.estimates(simulated).axes[1], "Truth").get_ydata()
    np.testing.assert_allclose(truth, 100 * (1 - np.exp(-1.2 + 1.2 * marks)))
    bars = simulation.power(simulated).axes[1].containers
    (trend,) = (bar.lines[0] for bar in bars if bar.get_label() == "Two-sided score test for trend")
    assert trend.get_xydata().tolist() == [
        [size.subjects, 100 * size.rejection.constant_efficacy["score_trend"].rate]
        for size in simulated.power_curve
    ]


def test_a_ranked_mark_is_labelled_with_the_marks_that_have_those_ranks(analyze, trial):
    data = trial.with_columns(distance=10 ** (pl.col("distance") / 2 - 5))
    result = analyze(data, model={"mark": {"column": "distance", "transform": "rank"}})
    axes = efficacy.ve(result).axes[1]
    labels = [float(label.get_text().replace(",", "")) for label in axes.get_xticklabels()]
    below = [(data["distance"].drop_nulls() < label).mean() for label in labels]
    assert len(labels) > 4
    np.testing.assert_allclose(axes.get_xticks(), below, atol=0.01)


def test_the_density_ratio_is_drawn_over_the_curve_and_over_two_marks(analyze):
    result = analyze(include=["density_ratio"], density_ratio={"marks": ["distance_gag"]})
    drawn = line(efficacy.ve(result).axes[1], "Density-ratio model").get_ydata()
    np.testing.assert_allclose(drawn / 100, result.density_ratio.curve.ve.estimate)
    axes = surface(result).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("distance", "distance_gag")
    assert len(line(axes, "Treated events").get_xdata()) == result.observed_marks.treated.count


def test_the_baseline_is_drawn_at_the_covariates_means(analyze, trial):
    def top(data):
        result = analyze(data, smoothing={"grid_points": 5}, include=["baseline"])
        return diagnostics.baseline(result).axes[0].collections[0].zmax

    assert top(trial.with_columns(pl.col("age") + 50)) == pytest.approx(top(trial))


def test_the_histograms_share_a_scale(plain):
    treated, control = observed.histograms(plain).axes
    assert treated.get_ylim() == control.get_ylim()


def test_an_upper_limit_of_cv_past_full_efficacy_is_shown_and_explained(plain):
    assert plain.cv.simultaneous.upper[0] > 0
    full = line(efficacy.cv(plain).axes[0], "100% efficacy").get_ydata()
    assert full[-1] == pytest.approx(plain.marks[-1] - plain.marks[0])
    assert "passes the line of 100% efficacy" in captions(plain)["cv"]


def test_the_planted_site_stands_above_the_threshold_in_its_region(sites):
    axes, tracks = screen.positions(sites).axes
    ((position, height),) = line(axes, "Flagged: VE rises with the mark").get_xydata()
    assert (position, 10**-height) == (72, pytest.approx(sites.marks[0].p_value))
    assert 1.3 < line(axes, "Family-wise 5%").get_ydata()[0] < height
    assert [label.get_text() for label in tracks.get_yticklabels()] == ["V1", "V2"]
    doubted = screen.positions(sites.model_copy(update={"error_rate_held": False})).axes[0]
    assert "Family-wise 5%" not in [drawn.get_label() for drawn in doubted.lines]


def test_a_box_spans_the_quartiles_and_its_whiskers_stop_short_of_an_outlier(plain):
    arm = plain.observed_marks.treated.model_copy(update={"values": [1, 2, 3, 4, 5, 6, 7, 8, 50]})
    marks = plain.observed_marks.model_copy(update={"treated": arm})
    strip = efficacy.ve(plain.model_copy(update={"observed_marks": marks})).axes[0]
    box, *whiskers, low, high, median = (sorted({*line.get_xdata()}) for line in strip.lines[1:7])
    assert (box, whiskers, low, high, median) == ([3, 7], [[1, 3], [7, 8]], [1], [8], [5])
