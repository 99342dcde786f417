"""Clusters and repeated episodes: no number may ignore them."""

import re

import numpy as np
import polars as pl
import pytest
from scipy import stats

import markph
from markph.analysis.models.registry import MODELS
from markph.report.one_mark.methods import paragraphs
from markph.schemas.faults import InputError
from testbed.clustered_trials import ClusteredDesign, clustered_trial
from tests.support.rounding import assert_agree

DESIGN = ClusteredDesign(24, subjects=360, events=130, frailty=0.5, duration=0.2)
MODEL = {"time": "stop", "event": "event", "treatment": "arm", "cluster": "cluster"}
MODEL |= {"mark": "mark_0"}
CATEGORY = {"column": "value", "type": "category"}
QUICK = {"draws": 1999, "grid_points": 11, "bandwidth": 2.0, "interval": (-1, 1)}


def trial(design=DESIGN):
    table = clustered_trial(design, np.random.default_rng(0), marks=3)
    return table.with_columns(
        value=(pl.col("mark_1") > -0.3).cast(int) + (pl.col("mark_1") > 0.5),
        binary=(pl.col("mark_2") > 0).cast(int),
        age=pl.col("id") * 7 % 10,
    )


TRIAL = trial()
EPISODES = trial(ClusteredDesign(80, 80, 150, size_spread=0, frailty=1, episodes=True))


def analyze(table=TRIAL, include=(), settings=None, **changes):
    settings = QUICK | (settings or {})
    return markph.analyze(table, model=MODEL | changes, include=list(include), **settings)


def codes(result):
    return {warning.code for warning in result.warnings}


def copies(table, count):
    return pl.concat([table.drop("id")] * count)


def numbers(part, path=""):
    """Every float of a result, by its path."""
    if isinstance(part, float):
        yield path, part
    elif isinstance(part, dict | list):
        for key, inner in part.items() if isinstance(part, dict) else enumerate(part):
            yield from numbers(inner, f"{path}/{key}")


def changed_by_copying(compute, table=TRIAL):
    """The numbers that differ when every subject is there 16 times instead of 4.

    A standard error that ignores the clusters halves. Fewer copies would leave some variances at
    their floor, which is that of independent events.
    """
    few, many = (dict(numbers(compute(copies(table, k)).model_dump())) for k in (4, 16))
    # These have an entry for each event or subject, or a bandwidth that depends on their number.
    compared = [path for path in few if not re.match("/(observed_marks|residuals|baseline)", path)]
    slack = {path: 0 if "/se" in path else 0.05 for path in compared}
    return {
        re.sub(r"/\d+", "", path)
        for path in compared
        if many.get(path) != pytest.approx(few[path], rel=0.2, abs=slack[path])
    }


def suitable(model):
    """A mark that the model can use."""
    return "mark_0" if model.needs_curves or model.name == "density_ratio" else CATEGORY


CUBIC = {"sieve_adjustment": "cubic", "null_ve": 0.3}
"""The flexible adjustment has more columns when there are more events."""
SOME_UNMARKED = TRIAL.with_columns(pl.when(pl.col("id") % 5 > 0).then(pl.col("mark_0")))
NO_TREATED_EVENT = TRIAL.with_columns(event=pl.col("event") & ~pl.col("arm"))


@pytest.mark.parametrize(
    ("table", "changes"),
    [
        (TRIAL, {"covariates": ["age"]}),
        (TRIAL, {"mark": "binary", "origin": "age", "strata": ["pair"]}),
        (TRIAL, {"mark": "binary", "allocation": 0.5, "time": None}),
        (SOME_UNMARKED, {"mark": {"column": "mark_0", "missing": "ipw"}}),
        (TRIAL, {"mark": "binary", "by": "pair", "given": ["mark_0"]}),
        (NO_TREATED_EVENT, {"mark": CATEGORY}),
    ],
)
def test_copying_subjects_within_clusters_changes_no_number(table, changes):
    table = table.with_columns(pair=pl.col("cluster") % 3)
    assert not changed_by_copying(lambda t: analyze(t, settings=CUBIC, **changes), table)


def test_copying_does_change_an_analysis_that_ignores_the_clusters():
    changed = changed_by_copying(lambda table: analyze(table, settings=CUBIC, cluster=None))
    assert {"/overall/se", "/ve/se", "/tests/constant_efficacy/sieve/statistic"} <= changed


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_a_model_allows_for_clusters_or_is_refused(model):
    def compute(table):
        return analyze(table, [model.name], CUBIC, mark=suitable(model))

    if model.allows_for_units:
        assert not changed_by_copying(compute)
    else:
        with pytest.raises(InputError, match=f"`{model.name}` takes the events to be independent"):
            compute(TRIAL)


def screen(table=TRIAL, **settings):
    model = {name: each for name, each in MODEL.items() if name != "mark"}
    marks = ["mark_0", "binary", CATEGORY]
    return markph.screen(table, model=model | {"marks": marks}, analyses=0, **settings)


def test_copying_subjects_changes_no_number_of_a_screen():
    assert not changed_by_copying(lambda table: screen(table, draws=1999, **CUBIC))


@pytest.mark.parametrize(
    "settings", [{"test": "constant_efficacy.score_trend"}, {"include": ["lunn_mcneil"]}]
)
def test_a_screen_refuses_tests_that_ignore_clusters(settings):
    with pytest.raises(InputError, match="takes the events to be independent"):
        screen(**settings)


def test_clusters_change_no_estimate_and_shrink_no_error():
    with_clusters, without = (
        dict(numbers(analyze(cluster=name, covariates=["age"]).model_dump()))
        for name in ("cluster", None)
    )
    for path, value in without.items():
        if "/estimate" in path:
            assert with_clusters[path] == pytest.approx(value)
        elif re.match(r"/(overall|ve|ve_over_time)/(.*/)?se", path):
            assert with_clusters[path] >= value * (1 - 1e-9), path


def test_the_order_of_rows_and_the_names_of_clusters_do_not_matter():
    renamed = TRIAL.reverse().with_columns(cluster=pl.format("v{}", pl.col("cluster") * 5 % 24))
    found, expected = analyze(renamed), analyze()
    assert_agree([found.overall, found.ve.se], [expected.overall, expected.ve.se])


def with_counts(counts, size=100):
    """Equal clusters, of which the even ones are treated, with every event on one day."""
    cluster = np.arange(len(counts)).repeat(size)
    event = np.arange(len(cluster)) % size < np.array(counts)[cluster]
    columns = {"cluster": cluster, "arm": cluster % 2 == 0, "event": event, "stop": 2 - event}
    return pl.DataFrame(columns | {"binary": np.arange(len(cluster)) % 2})


COUNTS = np.array([2, 30, 9, 8, 1, 21, 14, 12, 3, 40, 5, 6])


def error_of_log_mean(counts):
    excess = counts / counts.sum() - 1 / len(counts)
    return np.sqrt(np.sum(excess**2 / (1 - np.abs(excess))) / (1 - 1 / len(counts)))


def test_equal_clusters_give_the_t_interval_of_their_counts():
    """The delta method on the log of each arm's mean count, with 12 − 2 degrees of freedom, and
    each cluster's share s of the error raised to s/√(1 − |s|)."""
    result = analyze(
        with_counts(COUNTS), ["cumulative_incidence"], {"curves": False}, mark="binary"
    )
    arms = COUNTS[::2], COUNTS[1::2]
    se = np.hypot(*map(error_of_log_mean, arms))
    ratio = arms[0].mean() / arms[1].mean()
    fit = result.overall
    assert [fit.se, fit.degrees_of_freedom] == pytest.approx([se, 10])
    assert fit.lower == pytest.approx(1 - ratio * np.exp(stats.t.ppf(0.975, 10) * se))
    assert fit.p_value == pytest.approx(2 * stats.t.sf(abs(np.log(ratio)) / se, 10))
    first = result.cumulative_incidence.values[0]
    at_first = (arms[1] + 1) // 2
    assert first.control.se[-1] == pytest.approx(
        error_of_log_mean(at_first) * at_first.mean() / 100
    )


def test_matched_pairs_give_the_paired_t_test():
    """With equal totals in the arms and pairs, a cluster's term is half its pair's difference."""
    counts = np.array([2, 30, 30, 2, 5, 27, 27, 5])
    table = with_counts(counts).with_columns(pair=pl.col("cluster") // 2)
    fit = analyze(table, settings={"curves": False}, mark="binary", strata=["pair"]).overall
    differences = (counts[::2] - counts[1::2]) / counts[::2].sum()
    variance = np.sum(differences**2 / (1 - np.abs(differences) / 2)) * 4 / 3
    assert [fit.se, fit.degrees_of_freedom] == pytest.approx([np.sqrt(variance), 3])


def test_with_no_treated_event_a_cluster_counts_once():
    table = with_counts([0, 10] * 6)
    fit = analyze(table, settings={"curves": False}, mark="binary").overall
    assert (fit.interval, fit.p_value) == ("profile", pytest.approx(0.5**6))


def test_incidence_at_a_time_agrees_with_its_curve():
    """They are computed apart. Subjects are randomised, so the arms' errors are correlated."""
    table = copies(trial(ClusteredDesign(24, 360, 130, randomised="subjects")), 4)
    table = table.with_columns(start=pl.min_horizontal(pl.col("age") * 9, pl.col("stop") / 2))
    at = table.filter("event")["stop"].sort()[200]
    settings = {"cumulative_incidence": {"at": [at]}}
    found = analyze(table, ["cumulative_incidence"], settings, mark=CATEGORY, entry="start")
    curves = found.cumulative_incidence
    limits = [value.ve.pointwise.lower[curves.times.index(at)] for value in curves.values]
    assert limits == pytest.approx([value.lower for value in curves.at[0].values])


def test_the_sample_counts_clusters_and_few_are_warned_of():
    result = analyze()
    arms = result.sample.arms
    assert (result.sample.clusters, arms.treated.clusters, arms.control.clusters) == (24, 12, 12)
    assert "few_clusters" not in codes(result)
    assert "few_clusters" in codes(analyze(TRIAL.filter(pl.col("cluster").is_between(3, 21))))
    assert "few_clusters" in codes(analyze(TRIAL.with_columns(arm=pl.col("cluster") < 5)))


def test_an_arm_in_one_cluster_is_refused():
    with pytest.raises(InputError, match="All treated subjects have the same value of `cluster`"):
        analyze(TRIAL.filter(pl.col("cluster") >= 11))


def test_repeated_episodes_are_refused_with_the_remedy():
    with pytest.raises(InputError, match=r'repeated episodes, give `?"cluster": "id"'):
        analyze(EPISODES, entry="start", subject="id", cluster=None)


def test_rows_that_follow_one_another_make_the_cluster_the_subject():
    named = analyze(EPISODES, entry="start", subject="id", cluster="id")
    assert_agree(analyze(EPISODES, entry="start", cluster="id"), named)
    events = EPISODES.filter("event")
    assert named.sample.subjects == 80
    assert named.sample.repeated_events == len(events) - events["id"].n_unique()
    assert "repeated_subjects" not in codes(named)
    assert "Andersen and Gill" in str(paragraphs(named))


def test_episodes_with_no_entry_are_warned_of():
    assert "rows_as_subjects" in codes(analyze(EPISODES, cluster="id"))


def test_a_misspelt_cluster_is_the_only_fault():
    with pytest.raises(InputError, match="no column `ids`") as error:
        analyze(EPISODES, entry="start", subject="id", cluster="ids")
    assert len(error.value.faults) == 1


def test_a_subject_in_two_clusters_is_refused():
    moved = EPISODES.with_columns(cluster=pl.col("cluster") + (pl.col("start") > 100))
    with pytest.raises(InputError, match="`cluster` differs between the rows of one subject"):
        analyze(moved, entry="start", subject="id")


def test_cumulative_incidence_of_repeated_episodes_is_refused():
    with pytest.raises(InputError, match="at most one event a subject"):
        analyze(EPISODES, ["cumulative_incidence"], entry="start", cluster="id", mark=CATEGORY)


def test_the_methods_say_what_was_assumed():
    with_clusters, without = (str(paragraphs(analyze(cluster=name))) for name in ("cluster", None))
    assert "24 clusters" in with_clusters
    assert "subjects are independent" in without
    assert "subjects are independent" not in with_clusters
