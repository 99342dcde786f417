"""Lunn and McNeil's (1995) test that efficacy is the same against both values of a mark.

Each subject gets a row for each value, and the Cox model has the arm, the value, their product and
the covariates. The product's coefficient is what is tested.
"""

import numpy as np

from markph.stats.cases.case_table import CaseTable
from markph.stats.cox.ordinary_fit import fit_cox, treatment_effect
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.events import Events
from markph.stats.trial import Floats, Trial


def lunn_mcneil(events: Events, marks: Floats) -> Floats:
    """Estimates and standard errors, for each row of `marks`: 0, 1 or NaN for each event. They are
    NaN unless both arms have events with both values."""
    found = _log_odds_ratio(events, marks)
    if events.risk_sets.efron and not events.weighting.weighted:
        for row in np.flatnonzero(~np.isnan(found[0])):
            found[:, row] = _with_efron_ties(events.trial, marks[row])
    return found


def _log_odds_ratio(events: Events, marks: Floats) -> Floats:
    """With Breslow's ties the doubled likelihood is a Cox likelihood of the arm times a logistic
    one of the value given the arm. So the coefficient is the events' log odds ratio of arm and
    value, and its variance is Woolf's sum of reciprocal counts."""
    weighting, arm = events.weighting, events.treated.astype(np.intp)
    in_arm, contrast = np.stack([~events.treated, events.treated]), np.array([[-1.0], [1.0]])
    estimate, influence = np.zeros(len(marks)), np.zeros(marks.T.shape)
    for value, sign in ((0, -1), (1, 1)):
        chosen = np.equal(marks.T, value).astype(float)
        counts = in_arm @ weighting.weigh(chosen)
        counts[(counts <= 0) | (in_arm @ chosen == 0)] = np.nan
        estimate += sign * (contrast * np.log(counts)).sum(axis=0)
        influence += sign * weighting.influence(chosen, (contrast / counts)[arm])
    return np.stack([estimate, np.linalg.norm(influence, axis=0)])


def _with_efron_ties(trial: Trial, marks: Floats) -> tuple[float, float]:
    rows = len(trial.time)
    row, value = np.tile(np.arange(rows), 2), np.repeat([0.0, 1.0], rows)
    observed = np.full(rows, np.nan)
    observed[trial.event] = marks
    covariates = trial.covariates[row]
    doubled = Trial(
        time=trial.time[row],
        event=observed[row] == value,
        mark=np.empty(0),
        covariates=np.column_stack([covariates[:, 0] * value, value, covariates]),
        entry=None if trial.entry is None else trial.entry[row],
        stratum=None if trial.stratum is None else trial.stratum[row],
        origin=None if trial.origin is None else trial.origin[row],
    )
    risk_sets = RiskSets(doubled, efron=True)
    (fit,) = fit_cox(risk_sets, np.ones((np.count_nonzero(doubled.event), 1)))
    effect = treatment_effect(risk_sets, fit)
    return effect.estimate, effect.se


def shared_baseline_shift(cases: CaseTable, marks: Floats) -> Floats:
    """For each row of `marks`, the statistic that equal efficacy would be expected to give.

    It is the log odds ratio of the expected counts Σμ and Σ(1 − μ) at each value, over Woolf's
    standard error, and is 0 if the values have the same baseline hazard up to a factor.
    """
    arms = cases.weight * np.stack([1 - cases.chance, cases.chance])
    first, second = (np.maximum(arms @ (value == marks.T), 1e-12) for value in (0, 1))
    log_odds_ratio = np.log(second[1] / second[0] * first[0] / first[1])
    shift: Floats = log_odds_ratio / np.sqrt((1 / first + 1 / second).sum(axis=0))
    return shift
