"""The ordinary Cox fit: one β for all marks."""

from dataclasses import dataclass

import numpy as np

from markph.stats.events import Events
from markph.stats.likelihood import Likelihoods
from markph.stats.newton import maximise
from markph.stats.risk_sets import RiskSets
from markph.stats.trial import Floats


@dataclass(frozen=True, eq=False)
class CoxFit:
    """On the scale of the risk sets, with an entry an event."""

    beta: Floats
    residuals: Floats
    """r: events by coefficients."""
    treatment_spread: Floats
    """The first row of J: events by coefficients."""
    information: Floats


@dataclass(frozen=True)
class Effect:
    """The treatment's log hazard ratio; NaN when it is not estimable."""

    estimate: float = np.nan
    se: float = np.nan


def fit_cox(
    risk_sets: RiskSets, weights: Floats, *, fixed: int = 0, start: Floats | None = None
) -> CoxFit | None:
    """Fit weighted events, with the first `fixed` coefficients 0; None if not estimable."""
    start = np.zeros(risk_sets.size) if start is None else start.copy()
    start[:fixed] = 0
    solution = maximise(Likelihoods(risk_sets, weights[:, None]), start, fixed)
    if not solution.estimable[0]:
        return None
    moments = risk_sets.moments(solution.beta.T)
    return CoxFit(
        beta=solution.beta[0],
        residuals=risk_sets.residuals(moments.mean)[:, :, 0],
        treatment_spread=moments.spread[risk_sets.timeline.event_times, : risk_sets.size, 0],
        information=moments.information(risk_sets.timeline.by_time(weights[:, None]))[0],
    )


def treatment_effect(risk_sets: RiskSets, fit: CoxFit | None) -> Effect:
    """The estimate of an unweighted fit, with its usual standard error."""
    if fit is None:
        return Effect()
    se = np.sqrt(np.linalg.inv(fit.information)[0, 0])
    return Effect(fit.beta[0] / risk_sets.scale[0], se / risk_sets.scale[0])


def effect_at_value(events: Events, value: float) -> Effect:
    """The cause-specific fit to the events with one value of the mark."""
    risk_sets, weighting = events.risk_sets, events.weighting
    chosen = (events.marks == value).astype(float)[:, None]
    fit = fit_cox(risk_sets, weighting.weigh(chosen)[:, 0])
    if fit is None or not weighting.weighted:
        return treatment_effect(risk_sets, fit)
    influence = weighting.influence(chosen, fit.residuals @ np.linalg.inv(fit.information)[:, :1])
    return Effect(fit.beta[0] / risk_sets.scale[0], np.linalg.norm(influence) / risk_sets.scale[0])
