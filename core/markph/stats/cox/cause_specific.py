"""The treatment's effect on each of many sets of events, the other events being censored."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtri_exp

from markph.stats.cox.likelihood import Likelihoods
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.events import Events
from markph.stats.inference.influence import covariance_of
from markph.stats.newton import maximise
from markph.stats.trial import Floats

_BLOCK_VALUES = 100_000
_NARROWEST_BLOCK = 8
"""The fewest sets fitted together: a pass over many rows costs little more for several sets."""
_AS_GOOD_AS_INFINITE = 30.0
"""A log hazard ratio at which the likelihood is within rounding of its supremum."""
_PROFILE_STEPS = 40


@dataclass(frozen=True, eq=False)
class Effects:
    """Log hazard ratios, one per set of events. NaN where there is none."""

    estimate: Floats
    se: Floats
    bound: Floats
    """For a set whose events are all in one arm: its one finite profile-likelihood limit."""
    deviate: Floats
    """For such a set: the z-statistic for no efficacy, negative if the events are controls'."""


def cause_specific(
    events: Events, chosen: Floats, level: float, start: Floats | None = None
) -> Effects:
    """A Cox fit for each column of `chosen`, which is 1 for the events of the set and else 0.

    Passing the fit to all events as `start` saves Newton steps.
    """
    width = max(_NARROWEST_BLOCK, _BLOCK_VALUES // len(chosen))
    blocks = np.array_split(chosen, -(-chosen.shape[1] // width), axis=1)
    estimate, se = np.hstack([wald_effects(events, block, start) for block in blocks])
    treated, every = events.treated @ chosen, chosen.sum(axis=0)
    side = np.isnan(estimate) * ((treated == every).astype(float) - (treated == 0))
    bound, deviate = np.full((2, len(side)), np.nan)
    if side.any():
        weights = chosen[:, side != 0] * events.weighting.inverse_weight
        bound[side != 0], deviate[side != 0] = _profile(
            events.risk_sets, weights, side[side != 0], level
        )
    return Effects(estimate, se, bound, deviate)


def wald_effects(events: Events, chosen: Floats, start: Floats | None = None) -> Floats:
    """Estimates and standard errors: the usual ones, or with weights the sandwich."""
    estimate, variance, _ = _fit_sets(events, chosen, start)
    return np.stack([estimate, np.sqrt(variance)])


def joint_effects(events: Events, chosen: Floats) -> tuple[Floats, Floats]:
    """Estimates and their covariance, for sets with no event in common. NaN where there is none.

    Unweighted fits are independent. Weighted ones share the model of missingness.
    """
    estimate, variance, terms = _fit_sets(events, chosen, None)
    return estimate, np.diag(variance) if terms is None else covariance_of(terms)


def _fit_sets(
    events: Events, chosen: Floats, start: Floats | None
) -> tuple[Floats, Floats, Floats | None]:
    """Estimates, their variances and, with weights, each event's influence on each estimate."""
    risk_sets, weighting = events.risk_sets, events.weighting
    likelihoods = Likelihoods(risk_sets, weighting.weigh(chosen))
    solution = maximise(likelihoods, np.zeros(risk_sets.size) if start is None else start)
    fitted, scale = np.flatnonzero(solution.estimable), risk_sets.scale[0]
    estimate, variance = np.full((2, chosen.shape[1]), np.nan)
    if not len(fitted):
        return estimate, variance, None
    beta = solution.beta[fitted]
    direction = np.linalg.inv(likelihoods.at(beta, fitted).information)[:, 0]
    estimate[fitted], variance[fitted] = beta[:, 0] / scale, direction[:, 0] / scale**2
    if not weighting.weighted:
        return estimate, variance, None
    residuals = risk_sets.residuals(risk_sets.moments(beta.T).mean)
    projected = np.einsum("epg,gp->eg", residuals, direction / scale)
    terms = np.full(chosen.shape, np.nan)
    terms[:, fitted] = weighting.influence(chosen[:, fitted], projected)
    return estimate, (terms**2).sum(axis=0), terms


def _profile(risk_sets: RiskSets, weights: Floats, side: Floats, level: float) -> Floats:
    """The limit at which the profile deviance D, from `side` · ∞, equals the χ² quantile.

    exp(−D(0)/2) is the probability, under no efficacy, that every event falls in that arm, which is
    the exact two-sided mid-p-value. The χ² tail is far too small with a handful of events. Weights
    are scaled to their effective number, (Σw)²/Σw².
    """
    likelihoods = Likelihoods(risk_sets, weights * weights.sum(axis=0) / (weights**2).sum(axis=0))
    scale, every = risk_sets.scale[0], np.arange(len(side))

    def profile(log_ratio: Floats) -> tuple[Floats, Floats]:
        start = np.zeros((len(side), risk_sets.size))
        start[:, 0] = np.nan_to_num(log_ratio) * scale
        solution = maximise(likelihoods, start, pinned=np.ones(len(side), bool))
        at = likelihoods.at(solution.beta, every)
        return np.where(solution.estimable, at.value, np.nan), at.score[:, 0] * scale

    supremum = profile(side * _AS_GOOD_AS_INFINITE)[0]
    bound, step = np.zeros((2, len(side)))
    value, slope = profile(bound)
    log_p = np.minimum(value - supremum, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(_PROFILE_STEPS):
            # log D is nearly linear in the log hazard ratio, so Newton's method is run on it.
            loss = np.where(supremum - value > 1e-9, supremum - value, np.nan)
            step = np.clip(np.log(2 * loss / chdtri(1, 1 - level)) * loss / slope, -5, 5)
            bound += step
            if not (np.abs(step) > 1e-8).any():
                break
            value, slope = profile(bound)
    deviate = -side * ndtri_exp(log_p - np.log(2))
    return np.where(np.abs(step) <= 1e-8, [bound, deviate], np.nan)
