"""The sieve test of one analysis, with its one-sided forms and the test of waning."""

import numpy as np

from markph.analysis.one_mark.fitting import Fit
from markph.stats.cases.case_table import Adjustment, CaseTable, case_table
from markph.stats.cases.redraws import draw_order, redraw
from markph.stats.cases.sieve import renumbered, sieve_scores, sieve_statistics, time_trend
from markph.stats.events import Events
from markph.stats.inference.multiplicity import adjustments
from markph.stats.inference.resampling import Draws, Outcome, normal_test
from markph.stats.newton import Checkpoint, carry_on
from markph.stats.trial import Floats

SIEVE = "constant_efficacy.sieve"


def cases_of(events: Events, fit: Fit, adjustment: Adjustment = "flexible") -> CaseTable | None:
    """None when the ordinary Cox model, which gives the odds of each arm, has no estimate."""
    return None if np.isnan(fit.overall.estimate) else case_table(events, fit.start, adjustment)


def sieve_outcomes(cases: CaseTable | None, marks: Floats, level: float) -> dict[str, Outcome]:
    """The sieve tests of an ordered mark. A test that cannot be computed is left out."""
    if cases is None:
        return {}
    (statistic,) = sieve_statistics(cases, marks[None])
    if np.isnan(statistic):
        return waning_outcome(cases, level)
    return waning_outcome(cases, level) | {
        SIEVE: normal_test(statistic, level, two_sided=True),
        f"{SIEVE}_falls": normal_test(statistic, level),
        f"{SIEVE}_rises": normal_test(-statistic, level),
    }


def waning_outcome(cases: CaseTable, level: float) -> dict[str, Outcome]:
    statistic = time_trend(cases)
    return (
        {} if np.isnan(statistic) else {"time_trend": normal_test(statistic, level, two_sided=True)}
    )


def category_outcomes(
    events: Events,
    cases: CaseTable | None,
    indicators: Floats,
    draws: Draws,
    checkpoint: Checkpoint = carry_on,
) -> tuple[dict[str, Outcome], Floats]:
    """The sieve test of three categories or more, each against the rest.

    Returns the outcomes, and each value's statistic and adjusted p-value.
    """
    by_value = np.full((2, len(indicators)), np.nan)
    if cases is None:
        return {}, by_value
    outcomes = waning_outcome(cases, draws.level)
    groups, rows, statistics = renumbered(list(sieve_scores(cases, indicators)))
    if len(rows):
        order, two_sided = draw_order(events, indicators), np.zeros(len(rows))
        drawn = redraw(groups, np.arange(len(rows)), two_sided, order, draws, checkpoint)
        adjusted = adjustments(drawn.p_value, drawn.max_t)[0]
        by_value[:, rows] = statistics, adjusted
        outcomes[SIEVE] = Outcome(np.abs(statistics).max(), adjusted.min(), drawn.critical_value)
    return outcomes, by_value
