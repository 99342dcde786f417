"""Cases with several pathogens, each with a share."""

import numpy as np
import polars as pl
import pytest
from scipy.stats import rankdata

import markph
from markph.analysis.models.registry import MODELS
from markph.report.assembly import assemble
from markph.sequences import feature_table
from testbed.mixed_trials import MODEL, MixedDesign, mixed_trial
from tests.support.rounding import assert_agree

QUICK = {"inference": {"draws": 199}, "smoothing": {"grid_points": 11}}
SUBJECTS, PATHOGENS = mixed_trial(
    MixedDesign(events=150, shift=0.4, spread_of_reads=1), np.random.default_rng(1), marks=2
)
SUBJECTS = SUBJECTS.with_columns(sex=pl.col("id") // 2 % 2, own=pl.col("id"))
PATHOGENS = PATHOGENS.with_columns(
    two=(pl.col("mark_0") > 0.3).cast(int),
    three=pl.format("type {}", (pl.col("mark_0") + 0.3).ceil().clip(0, 2).abs()),
    floored=pl.col("mark_0").clip(-0.3),
    gaps=pl.when(pl.col("id") % 5 > 0, pl.col("mark_1") < 1.5).then("mark_0"),
    serotype=pl.col("id") % 3 == 0,
)
VALUE_MODELS = {"include": ["contrasts", "cumulative_incidence"]}
REQUESTS = {
    "number": ({"mark": "mark_0"}, {"include": ["sensitivity"]}),
    "rank": ({"mark": {"column": "mark_0", "transform": "rank"}}, {}),
    "mass": ({"mark": "floored", "covariates": ["sex"], "ties": "efron"}, {}),
    "two": ({"mark": "two", "given": ["serotype"], "by": "sex"}, VALUE_MODELS | {"curves": False}),
    "three": ({"mark": "three"}, VALUE_MODELS),
    "drop": ({"mark": {"column": "gaps", "missing": "drop"}}, {}),
    "aipw": ({"mark": {"column": "gaps", "missing": "aipw"}}, {}),
}


def join(pathogens=PATHOGENS, **change):
    return {"data": pathogens, "on": "id", "several": "all", "weight": "reads"} | change


def analyse(model, pathogens=PATHOGENS, **request):
    request.setdefault("join", join(pathogens))
    return markph.analyze(SUBJECTS, model=MODEL | model, **QUICK, **request)


def numbers(result):
    """All of a result but its record of the inputs."""
    samples = {"__all__": {"sample"}}
    inputs = dict.fromkeys(["settings", "sample", "provenance"], True) | {"subgroups": samples}
    return result.model_dump(exclude=inputs)


def shares(pathogens=PATHOGENS):
    weighted = pathogens.with_columns(share=pl.col("reads") / pl.col("reads").sum().over("id"))
    return weighted.join(SUBJECTS, on="id")


@pytest.mark.parametrize("name", ["number", "two", "aipw"])
def test_splitting_pathogens_and_shuffling_rows_changes_nothing(name):
    model, request = REQUESTS[name]
    halves = PATHOGENS[::2].with_columns(pl.col("reads") / 2)
    split = pl.concat([halves, PATHOGENS[1::2], halves]).sample(fraction=1, shuffle=True, seed=1)
    assert_agree(*(numbers(analyse(model, each, **request)) for each in (split, PATHOGENS)))


@pytest.mark.parametrize("name", ["rank", "mass", "three", "drop"])
def test_cases_whose_pathogens_are_alike_are_clusters_of_one(name):
    model, request = REQUESTS[name]
    single = PATHOGENS.unique("id", keep="first", maintain_order=True)
    model = model | {"cluster": "own"}
    ordinary = analyse(model, join={"data": single, "on": "id"}, **request)
    doubled = analyse(model, pl.concat([single, single]), **request)
    for part in ("overall", "ve", "cv", "observed_marks", "ve_over_time", "cumulative_incidence"):
        assert_agree(getattr(doubled, part), getattr(ordinary, part), part)
    for found, expected in zip(doubled.ve_by_value or [], ordinary.ve_by_value or [], strict=True):
        assert (found.events, found.estimate) == (expected.events, pytest.approx(expected.estimate))
        assert found.se == pytest.approx(expected.se)
    for found, expected in zip(doubled.sieve_effect, ordinary.sieve_effect, strict=True):
        limits = [expected.ratio, expected.lower, expected.upper]
        assert [found.ratio, found.lower, found.upper] == pytest.approx(limits)
    assert_agree(doubled.tests.constant_efficacy, ordinary.tests.constant_efficacy)
    assert_agree(doubled.tests.no_efficacy, ordinary.tests.no_efficacy)


def test_one_row_for_each_case_is_the_ordinary_analysis():
    single = PATHOGENS.unique("id", keep="first", maintain_order=True)
    request = {"curves": False, "include": ["lunn_mcneil"]}
    found = analyse({"mark": "two"}, single, **request)
    ordinary = analyse({"mark": "two"}, join={"data": single, "on": "id"}, **request)
    assert_agree(numbers(found), numbers(ordinary))
    assert not found.sample.pathogens.shares


def test_efficacy_solves_the_score_equation_with_shares_as_weights():
    rows = shares()
    arm, time = SUBJECTS["arm"].to_numpy(), SUBJECTS["time"].to_numpy()
    at_risk = time >= rows["time"].to_numpy()[:, None]

    def score(beta, weight):
        risk = at_risk * np.exp(beta * arm)
        return (rows["share"] * weight).to_numpy() @ (
            rows["arm"].to_numpy() - risk @ arm / risk.sum(1)
        )

    for fit in analyse({"mark": "three"}).ve_by_value:
        own = rows.filter(three=fit.label)
        assert score(fit.estimate, rows["three"] == fit.label) == pytest.approx(0, abs=1e-6)
        assert fit.treated_events == round(fit.treated_shares)
        assert fit.treated_shares == pytest.approx(own.filter(arm=1)["share"].sum())
    result = analyse({"mark": "mark_0"})
    for mark, ve in zip(result.marks, result.ve.estimate, strict=True):
        distance = (rows["mark_0"] - mark) / result.settings.smoothing.bandwidth
        assert score(np.log(1 - ve), (1 - distance**2).clip(0)) == pytest.approx(0, abs=1e-6)


def test_ranks_are_weighted_by_the_shares():
    """Whole counts as weights give the ranks that repeating the rows would."""
    pairs = PATHOGENS.group_by("id", maintain_order=True).head(2).filter(pl.len().over("id") == 2)
    pairs = pairs.with_columns(reads=1 + 2 * pl.int_range(pl.len()).over("id"))
    repeated = pairs.select(pl.all().repeat_by("reads").explode())
    ranked = repeated.with_columns(rank=rankdata(repeated["mark_0"]), reads=1)
    model = {"mark": {"column": "mark_0", "transform": "rank"}}
    expected = analyse({"mark": "rank"}, ranked, curves=False).tests.constant_efficacy
    assert_agree(analyse(model, pairs, curves=False).tests.constant_efficacy, expected)


@pytest.mark.parametrize("mark", ["two", "mark_0"])
def test_the_sieve_effect_has_the_sieve_tests_p_value(mark):
    result = analyse({"mark": mark}, curves=False)
    assert result.sieve_effect[0].p_value == pytest.approx(
        result.tests.constant_efficacy.sieve.p_value
    )


def test_the_sieve_effect_compares_pathogens_and_not_whole_cases():
    result = analyse({"mark": "two"}, curves=False, include=["contrasts"])
    assert result.sieve_effect[0].ratio == pytest.approx(result.contrasts.pairs[0].ratio, rel=0.1)


def test_cases_with_the_same_mixture_leave_nothing_to_test():
    cases = PATHOGENS.select("id").unique(maintain_order=True)
    same = cases.join(pl.DataFrame({"two": [0, 1], "reads": [0.1, 0.2]}), how="cross")
    result = analyse({"mark": "two"}, same.with_columns(pl.col("reads") * (pl.col("id") + 1)))
    assert result.tests.constant_efficacy.sieve.p_value is None
    assert result.sieve_effect[0].ratio is None


def test_the_sample_counts_cases_and_their_pathogens():
    result = analyse({"mark": "two"}, curves=False)
    counts = shares().filter(arm=1)["id"].value_counts()["count"]
    assert result.sample.events == SUBJECTS["event"].sum() == result.sample.join.matched
    assert result.sample.clusters is None
    assert result.observed_marks.treated.count == len(counts)
    assert result.sample.pathogens.treated.model_dump() == {
        "cases": len(counts),
        "cases_with_several": (counts > 1).sum(),
        "pathogens": counts.sum(),
        "mean": pytest.approx(counts.mean()),
        "most": counts.max(),
    }
    report = repr(assemble(result))
    assert "drawn at random from a case" in report
    assert "Follmann" in report


def test_a_pathogen_with_no_mark_or_no_weight_has_no_share():
    unknown = PATHOGENS[::3].with_columns(two=None)
    unread = PATHOGENS[::4].with_columns(reads=0.0, two=pl.lit(7, pl.Int64))
    more = pl.concat([unread, unknown, PATHOGENS], how="vertical_relaxed")
    assert_agree(
        *(numbers(analyse({"mark": "two"}, each, curves=False)) for each in (more, PATHOGENS))
    )


def test_a_screen_gives_each_mark_the_results_of_its_analysis():
    marks = ["two", "mark_0", "gaps", {"column": "gaps", "missing": "drop", "name": "dropped"}]
    screen = markph.screen(SUBJECTS, join=join(), model=MODEL | {"marks": marks}, analyses=0)
    for row in screen.marks:
        mark = {"column": row.column, "missing": "drop" if row.name == "dropped" else "censor"}
        result = analyse({"mark": mark}, curves=False)
        assert row.statistic == pytest.approx(result.tests.constant_efficacy.sieve.statistic)
        assert row.events == result.sample.events - result.sample.missing_marks
        assert_agree(row.ve_by_value, result.ve_by_value)


def test_min_events_adds_up_the_shares():
    total = int(shares().group_by("two").agg(pl.col("share").sum())["share"].min())
    request = {"join": join(), "model": MODEL | {"marks": ["two", "mark_0"]}, "analyses": 0}
    assert markph.screen(SUBJECTS, min_events=total, **request).filtered == []
    assert markph.screen(SUBJECTS, min_events=total + 1, **request).filtered == ["two"]


def test_features_of_every_sequence_are_joined_with_their_counts():
    rows = PATHOGENS.with_columns(pl.col("reads").ceil())
    fasta = "".join(
        f">{row['id']}_{at};size={row['reads']:g}\nM{'KR'[row['two']]}EL\n"
        for at, row in enumerate(rows.iter_rows(named=True))
    )
    rules = {"subjects": {"pattern": r"^\d+"}, "several": "all", "counts": r"size=(\d+)"}
    joined = {"data": feature_table(fasta.encode(), **rules), "on": "id"}
    model = MODEL | {"marks": [{"pattern": "*e*"}, {"pattern": "*t*"}]}
    screen = markph.screen(SUBJECTS.drop("sex"), join=joined, model=model, analyses=0, min_events=1)
    assert sorted(row.name for row in screen.marks) == ["site.2.is.K", "site.2.is.R"]
    assert screen.sample.pathogens.weight == "count"
    expected = analyse({"mark": "two"}, rows, curves=False).tests.constant_efficacy.sieve.p_value
    assert screen.marks[0].p_value == pytest.approx(expected)


def test_a_model_is_refused_unless_it_allows_for_shares():
    allowed = {"contrasts", "cumulative_incidence", "sensitivity"}
    for name in {model.name for model in MODELS} - allowed:
        with pytest.raises(markph.InputError, match="needs one mark for each case"):
            analyse({"mark": "two"}, include=[name])
    screen = {"join": join(), "model": MODEL | {"marks": ["two"]}}
    for request in ({"include": ["lunn_mcneil"]}, {"test": "constant_efficacy.score_trend"}):
        with pytest.raises(markph.InputError, match="needs one mark for each case"):
            markph.screen(SUBJECTS, **screen, **request)


@pytest.mark.parametrize(
    ("model", "change", "pointer", "words"),
    [
        ({}, {"several": None, "weight": None}, "/join/on", "each row is one of a case's"),
        ({}, {"several": None}, "/join", "`weight` needs"),
        ({}, {"weight": "mark_1"}, "/join/weight", "missing or negative"),
        ({}, {"weight": "raeds"}, "/join/weight", "reads"),
        ({"given": ["three"]}, {}, "/model/given/0", "differs between one subject's rows"),
        ({"covariates": ["mark_1"]}, {}, "/model/covariates/0", "differs between one subject's"),
    ],
)
def test_refusals(model, change, pointer, words):
    with pytest.raises(markph.InputError, match=words) as refusal:
        analyse({"mark": "two"} | model, join=join(**change))
    assert [fault.pointer for fault in refusal.value.faults] == [pointer]


def test_a_rare_value_that_no_single_pathogen_has_is_no_evidence():
    """It is 2% of each control's reads. Of 40 treated cases with one pathogen, none has it in 45%
    of trials with no sieve effect."""
    cases = SUBJECTS.filter("event").select("id", "arm")
    treated = cases.filter(arm=1).head(40).with_columns(two=0, reads=1.0)
    mixture = pl.DataFrame({"two": [0, 1], "reads": [98.0, 2.0]})
    rows = pl.concat(
        [treated, cases.filter(arm=0).join(mixture, how="cross")], how="vertical_relaxed"
    )
    result = analyse({"mark": "two"}, rows, curves=False)
    assert result.tests.constant_efficacy.sieve.p_value > 0.2
    assert result.sieve_effect[0].upper > 1
    assert "rare_among_pathogens" in [notice.code for notice in result.warnings]
    assert result.ve_by_value[1].lower < result.overall.ve
