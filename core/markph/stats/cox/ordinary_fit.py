"""Ordinary Cox fits: one β for all marks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from markph.stats.cox.likelihood import Likelihoods
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.cox.sandwich import ScoreSums
from markph.stats.events import Events
from markph.stats.newton import maximise
from markph.stats.trial import Floats


@dataclass(frozen=True, eq=False)
class CoxFit:
    """A Cox fit, for the centred and scaled covariates of `RiskSets`."""

    beta: Floats
    residuals: Floats
    """The Schoenfeld residuals r, events by coefficients."""
    treatment_spread: Floats
    """The treatment's row of the risk-set covariance J, events by coefficients."""
    information: Floats


@dataclass(frozen=True)
class Effect:
    """The treatment's log hazard ratio; NaN when it is not estimable."""

    estimate: float = np.nan
    se: float = np.nan


def fit_cox(
    risk_sets: RiskSets, weights: Floats, no_efficacy: Sequence[bool] | None = None
) -> list[CoxFit | None]:
    """A fit for each column of event weights, with β₁ = 0 if so flagged; None if not estimable."""
    pinned = None if no_efficacy is None else np.array(no_efficacy)
    solution = maximise(Likelihoods(risk_sets, weights), np.zeros(risk_sets.size), pinned=pinned)
    moments = risk_sets.moments(solution.beta.T)
    residuals = risk_sets.residuals(moments.mean)
    spread = moments.spread[risk_sets.timeline.event_times, : risk_sets.size]
    information = moments.information(risk_sets.timeline.by_time(weights))
    return [
        CoxFit(beta, residuals[:, :, k], spread[:, :, k], information[k]) if estimable else None
        for k, (beta, estimable) in enumerate(zip(solution.beta, solution.estimable, strict=True))
    ]


def treatment_effect(risk_sets: RiskSets, fit: CoxFit | None) -> Effect:
    """The estimate of an unweighted fit, with its usual standard error."""
    if fit is None:
        return Effect()
    se = np.sqrt(np.linalg.inv(fit.information)[0, 0])
    return Effect(fit.beta[0] / risk_sets.scale[0], se / risk_sets.scale[0])


def coefficient_errors(events: Events, beta: Floats) -> Floats:
    """The standard errors of the fit `beta` to all events, in the covariates' own units.

    They come from the inverse of the information, or with units from the sandwich.
    """
    risk_sets, every = events.risk_sets, np.ones((len(events.treated), 1))
    (information,) = risk_sets.moments_at(beta).information(risk_sets.timeline.by_time(every))
    inverse = np.linalg.inv(information)
    variances = inverse.diagonal()
    if events.units is not None:
        unweighted = events.unweighted()
        sandwich = [
            ScoreSums(unweighted, every, beta[:, None], inverse[:, [k]], k).variances()
            for k in range(risk_sets.size)
        ]
        variances = np.maximum(np.concatenate(sandwich), variances)
    errors: Floats = np.sqrt(variances) / risk_sets.scale
    return errors


def overall_effect(events: Events, fit: CoxFit | None) -> Effect:
    """The treatment's effect in the fit to all events, allowing for any units."""
    effect = treatment_effect(events.risk_sets, fit)
    if fit is None or events.units is None:
        return effect
    return Effect(effect.estimate, coefficient_errors(events, fit.beta)[0])
