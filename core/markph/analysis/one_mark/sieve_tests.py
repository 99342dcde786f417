"""The sieve test of one analysis, with its one-sided forms and the tests of time."""

import numpy as np

from markph.analysis.one_mark.fitting import Fit
from markph.stats.cases.case_table import Adjustment, CaseTable, case_table
from markph.stats.cases.redraws import draw_order, redraw
from markph.stats.cases.sieve import (
    SieveScores,
    renumbered,
    sieve_scores,
    sieve_statistics,
    time_trend,
    waning,
)
from markph.stats.cox.ordinary_fit import CoxFit, fit_cox
from markph.stats.events import Events
from markph.stats.inference.multiplicity import adjustments
from markph.stats.inference.resampling import Draws, Outcome, normal_test
from markph.stats.newton import Checkpoint, carry_on
from markph.stats.trial import Floats, Ints
from markph.tables import TrialData

SIEVE = "constant_efficacy.sieve"


def cases_of(events: Events, fit: Fit, adjustment: Adjustment = "flexible") -> CaseTable | None:
    """None when the ordinary Cox model, which gives the odds of each arm, has no estimate."""
    return None if np.isnan(fit.overall.estimate) else case_table(events, fit.start, adjustment)


def ordinary_fit(events: Events, adjustment: Adjustment) -> tuple[CoxFit | None, CaseTable | None]:
    """The ordinary Cox fit of events that have no `Fit`, and their cases."""
    (fit,) = fit_cox(events.risk_sets, np.ones((len(events.treated), 1)))
    return fit, case_table(events, fit.beta, adjustment) if fit else None


def sieve_outcomes(cases: CaseTable | None, marks: Floats, level: float) -> dict[str, Outcome]:
    """The sieve tests of an ordered mark. A test that cannot be computed is left out."""
    if cases is None:
        return {}
    (statistic,) = sieve_statistics(cases, marks[None])
    if np.isnan(statistic):
        return {}
    return {
        SIEVE: normal_test(statistic, level, two_sided=True),
        f"{SIEVE}_falls": normal_test(statistic, level),
        f"{SIEVE}_rises": normal_test(-statistic, level),
    }


def time_trend_outcome(cases: CaseTable | None, level: float) -> dict[str, Outcome]:
    """The test of time, whatever the mark."""
    return _two_sided("time_trend", np.nan if cases is None else time_trend(cases), level)


def waning_outcome(cases: CaseTable | None, data: TrialData, level: float) -> dict[str, Outcome]:
    """The test of time given the mark, and any other marks that are adjusted for."""
    if cases is None:
        return {}
    marks, cases = data.marks, data.given.adjust(cases)
    if marks.pathogens is None:
        statistic = waning(cases, marks.values, is_category=marks.is_category)
    else:
        # Given a case's share of each value, or its mean mark. Rounding keeps their ties.
        columns = marks.contrasts() if marks.is_category else marks.pathogens.scaled_means()[None]
        for column in columns[1:].round(12):
            cases = cases.given(column, is_category=False)
        statistic = waning(cases, columns[0].round(12), is_category=False)
    return _two_sided("waning", statistic, level)


def _two_sided(name: str, statistic: float, level: float) -> dict[str, Outcome]:
    return {} if np.isnan(statistic) else {name: normal_test(statistic, level, two_sided=True)}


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
    groups, rows, statistics = renumbered(list(sieve_scores(cases, indicators)))
    if not len(rows):
        return {}, by_value
    order = draw_order(events, indicators)
    outcome, adjusted = family_outcome(groups, statistics, order, draws, checkpoint)
    by_value[:, rows] = statistics, adjusted
    return {SIEVE: outcome}, by_value


def family_outcome(
    groups: list[SieveScores], statistics: Floats, order: Ints, draws: Draws, checkpoint: Checkpoint
) -> tuple[Outcome, Floats]:
    """The test by the largest of some two-sided statistics, and the adjusted p-value of each."""
    count = len(statistics)
    drawn = redraw(groups, np.arange(count), np.zeros(count), order, draws, checkpoint)
    adjusted = adjustments(drawn.p_value, drawn.max_t)[0]
    return Outcome(np.abs(statistics).max(), adjusted.min(), drawn.critical_value), adjusted
