"""Planning a trial in process. Power is checked in tests/ci/studies/test_planning.py."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad

import markph
from markph import report
from markph.analysis.power import power_simulation
from markph.schemas.simulation import Scenario, SimulationResult
from markph.stats.cases.sieve import sieve_statistics, time_trend
from markph.stats.simulation.protocol import EventHistory
from tests.support.rounding import assert_agree


def efficacy(*pairs):
    return [{"mark": mark, "ve": ve} for mark, ve in pairs]


NORMAL = {"distribution": "normal", "mean": 10, "sd": 3}
PROTOCOL = {"attack_rate": 0.04, "marks": NORMAL, "efficacy": efficacy((5, 0.8), (15, 0.2))}


def plan(scenario=(), **fields):
    return markph.simulate(scenario=PROTOCOL | dict(scenario), **{"replicates": 4} | fields)


@pytest.mark.parametrize("end", [1, np.inf], ids=["censored", "one arm is left at the end"])
def test_a_trial_known_by_its_events_is_tested_as_the_whole_table_is(end):
    generator = np.random.default_rng(0)
    arm = generator.random(150) < 0.5
    time = np.minimum(generator.exponential(1 + arm), end)
    mark, event = generator.normal(arm / 2), time < end
    whole = markph.analyze(
        {"time": time, "event": event, "treatment": arm, "mark": np.where(event, mark, np.nan)},
        model={name: name for name in ("time", "event", "treatment", "mark")},
        curves=False,
    )
    rows = np.argsort(time)[: event.sum()]
    at_risk = np.array([arm[time >= t].mean() for t in time[rows]])
    cases, overall = power_simulation.fit_history(EventHistory(time[rows], arm[rows], at_risk))
    assert_allclose(
        [overall.estimate, overall.se], [whole.overall.estimate, whole.overall.se], 1e-6
    )
    assert_allclose(
        [sieve_statistics(cases, mark[None, rows])[0], time_trend(cases)],
        [whole.tests.constant_efficacy.sieve_falls.statistic, whole.tests.time_trend.statistic],
        1e-6,
    )


@pytest.mark.parametrize(
    ("marks", "law", "scale"),
    [
        (NORMAL, stats.norm(10, 3), float),
        ({"distribution": "gamma", "mean": 10, "sd": 5}, stats.gamma(4, scale=2.5), float),
        ({"distribution": "uniform", "low": 2, "high": 14}, stats.uniform(2, 12), float),
        (
            {"distribution": "lognormal", "median": 8, "log10_sd": 0.4},
            stats.lognorm(0.4 * np.log(10), scale=8),
            np.log,
        ),
    ],
)
def test_overall_efficacy_and_subjects_follow_from_the_protocol(marks, law, scale):
    def ratio(v):
        return 0.2 * 4 ** ((scale(v) - scale(5)) / (scale(15) - scale(5)))

    mean = 0.2 * law.cdf(5) + quad(lambda v: ratio(v) * law.pdf(v), 5, 15)[0] + 0.8 * law.sf(15)
    found = plan({"marks": marks, "waning": 0.5}, events=100, allocation=0.75, replicates=1).plan
    assert_allclose(found.overall_ve, 0.75 * (1 - mean), atol=1e-5)
    treated = 0.75 * (1 - 0.96 ** (1 - found.overall_ve))
    assert found.power[0].subjects == np.ceil(100 / (0.01 + treated))
    assert_allclose(found.treated_share, treated / (0.01 + treated))


def test_its_settings_reproduce_a_plan_whatever_the_chunks(monkeypatch):
    whole = plan(replicates=3)
    assert len(whole.settings.events) == 7
    monkeypatch.setattr(power_simulation, "_CHUNK_REPLICATES", 2)
    assert_agree(markph.simulate(**whole.settings.model_dump(mode="json")), whole)
    assert SimulationResult.model_validate_json(whole.model_dump_json()) == whole


def test_the_first_release_can_read_the_scenario():
    echoed = plan(events=20).settings.model_dump(mode="json")
    scenario = Scenario.model_validate(echoed["scenario"], extra="ignore")
    assert_allclose([scenario.alpha, scenario.beta], np.log([0.2, 4]))
    assert not {"subjects", "censoring"} & echoed.keys()


def test_with_subjects_the_events_vary():
    result = plan(subjects=2000, replicates=30)
    expected = 1000 * (0.04 + 1 - 0.96 ** (1 - result.plan.overall_ve))
    assert_allclose(result.plan.power[0].events, expected)
    assert 0 < abs(result.mean_events - expected) < 4.5 * np.sqrt(expected / 30)


@pytest.mark.parametrize(
    ("scenario", "fields", "code", "words"),
    [
        ({}, {"events": [10, 20]}, "events_not_found", "not reached at the largest size, 20"),
        ({}, {"events": 2000}, "events_not_found", "already at the smallest size, 2,000"),
        ({}, {"events": [10, 2000]}, "events_not_found", "between 10 and 2,000"),
        ({"efficacy": efficacy((5, 0.5), (15, 0.5))}, {}, "no_sieve_effect", "false alarms"),
        (
            {"efficacy": efficacy((50, 0.9), (60, 0))},
            {"events": 20},
            "no_sieve_effect",
            "false alarms",
        ),
        ({}, {"sieve": "rises", "events": 20}, "opposite_direction", "two_sided"),
        ({}, {"events": 10, "allocation": 1e-9}, "untestable_trials", "100% of trials"),
        ({"attack_rate": 1e-6}, {"subjects": 10}, "untestable_trials", "100% of trials"),
    ],
)
def test_where_no_number_is_given_a_warning_says_why(scenario, fields, code, words):
    result = plan(scenario, **fields)
    assert [need.events for need in result.plan.needed] == [None, None]
    assert any(each.code == code and words in each.message for each in result.warnings)
    assert "no number of events" in report.findings(result)[0]


@pytest.mark.parametrize(
    ("scenario", "fields", "words"),
    [
        ({"attack_rate": 4}, {}, "/scenario/attack_rate: .*0.04 for 4%"),
        ({"efficacy": efficacy((5, 80), (9, 0))}, {}, "/scenario/efficacy/0/ve: .*0.8 for 80%"),
        ({"efficacy": efficacy((5, 0.8))}, {}, "two or more marks"),
        ({"efficacy": efficacy((5, 0.8), (5, 0.1))}, {}, "no mark twice"),
        ({"marks": {"mean": 1}}, {}, '/scenario/marks/distribution: .*"normal", "lognormal"'),
        ({"marks": NORMAL | {"low": 1}}, {}, "/scenario/marks/low: .*does not go with"),
        ({"marks": NORMAL | {"sd": 0}}, {}, "/scenario/marks/sd: "),
        ({"marks": {"distribution": "discrete", "values": [1, 1]}}, {}, "do not vary"),
        (
            {"marks": {"distribution": "discrete", "values": [0, 1], "shares": [0.5, 0.4]}},
            {},
            "0.9",
        ),
        ({"alpha": -1}, {}, "Remove `alpha`"),
        ({}, {"events": 50, "subjects": 500}, "not both"),
        ({}, {"censoring": 0.5}, "/censoring: .*not a protocol"),
        ({}, {"subjects": 10**9}, "over 100,000 events"),
        ({}, {"events": 100_000, "replicates": 10_000}, "MAX_WORK"),
    ],
)
def test_refusals(scenario, fields, words):
    with pytest.raises(markph.InputError, match=words):
        plan(scenario, **fields)


def test_the_report_and_the_table_give_the_events_needed():
    result = plan(events=[100, 250, 500], replicates=10)
    need = result.plan.needed[0]
    assert need.lower <= need.events <= need.upper
    assert f"80% power needs {need.events} events" in report.render_report(result)
    assert f"80%: {need.events} events" in report.render_figure(result, "power").decode()
    assert f"needed,sieve,{need.events},{need.subjects},0.8," in report.render_csv(result)
    assert report.figure_names(result) == ["power"]
