"""The treatment's effect on each of many sets of events, the other events being censored."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtri_exp

from markph.stats.cox.likelihood import Likelihoods
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.cox.sandwich import ScoreSums, at_least
from markph.stats.events import Events
from markph.stats.inference.influence import covariance_of, sum_by_unit
from markph.stats.newton import maximise
from markph.stats.trial import Floats, Ints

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
    degrees: float = np.inf
    """Of Student's t, for `estimate` / `se`."""


def cause_specific(
    events: Events, chosen: Floats, level: float, start: Floats | None = None
) -> Effects:
    """A Cox fit for each column of `chosen`, which is 1 for the events of the set and else 0.

    A case with several pathogens is in a set with the share of those that belong to it.

    Passing the fit to all events as `start` saves Newton steps.
    """
    width = max(_NARROWEST_BLOCK, _BLOCK_VALUES // len(chosen))
    blocks = np.array_split(chosen, -(-chosen.shape[1] // width), axis=1)
    estimate, se = np.hstack([wald_effects(events, block, start) for block in blocks])
    control, treated = events.counts_by_arm(chosen)
    side = np.isnan(estimate) * ((control == 0).astype(float) - (treated == 0))
    bound, deviate = np.full((2, len(side)), np.nan)
    if side.any():
        bound[side != 0], deviate[side != 0] = _profile(
            events.risk_sets, _effective(events, chosen[:, side != 0]), side[side != 0], level
        )
    return Effects(estimate, se, bound, deviate, events.degrees)


def wald_effects(events: Events, chosen: Floats, start: Floats | None = None) -> Floats:
    """Estimates and standard errors: the usual ones, or with weights or units the sandwich."""
    effects = np.full((2, chosen.shape[1]), np.nan)
    if (fits := _fit_sets(events, chosen, start)) is not None:
        effects[:, fits.fitted] = fits.estimate, np.sqrt(fits.variances())
    return effects


def joint_effects(events: Events, chosen: Floats) -> tuple[Floats, Floats]:
    """Estimates and their covariance, for sets with no pathogen in common. NaN where there is none.

    The fits are independent, unless they share a model of missingness, units or mixed cases.
    """
    count = chosen.shape[1]
    estimate, covariance = np.full(count, np.nan), np.full((count, count), np.nan)
    if (fits := _fit_sets(events, chosen, None)) is not None:
        estimate[fits.fitted] = fits.estimate
        covariance[np.ix_(fits.fitted, fits.fitted)] = fits.covariance()
    return estimate, covariance


@dataclass(frozen=True, eq=False)
class _Fits:
    """The sets that have an estimate."""

    fitted: Ints
    estimate: Floats
    model_variance: Floats
    errors: ScoreSums

    def variances(self) -> Floats:
        events, variances = self.errors.events, self.model_variance
        if events.weighting.weighted:
            variances = (self._event_terms() ** 2).sum(axis=0)
        if events.units is not None:
            variances = np.maximum(self.errors.variances(), variances)
        return variances

    def covariance(self) -> Floats:
        events, covariance = self.errors.events, np.diag(self.model_variance)
        if events.weighting.weighted:
            covariance = covariance_of(self._event_terms())
        elif events.trial.pathogens is not None:
            terms = self._event_terms()
            size = np.maximum(np.linalg.norm(terms, axis=0), 1e-150)
            covariance = covariance_of(terms * np.sqrt(self.model_variance) / size)
        if events.units is not None:
            covariance = at_least(self.errors.covariance(), covariance)
        return covariance

    def _event_terms(self) -> Floats:
        errors, risk_sets = self.errors, self.errors.events.risk_sets
        residuals = risk_sets.residuals(risk_sets.moments(errors.beta).mean)
        projected = np.einsum("epg,pg->eg", residuals, errors.direction)
        return errors.events.weighting.influence(errors.values, projected)


def _fit_sets(events: Events, chosen: Floats, start: Floats | None) -> _Fits | None:
    """A set needs an event in each arm. Augmentation can give an empty arm a trace of one, from
    which would come a finite estimate with limits that are far too narrow."""
    risk_sets = events.risk_sets
    likelihoods = Likelihoods(risk_sets, events.weighting.weigh(chosen))
    solution = maximise(likelihoods, np.zeros(risk_sets.size) if start is None else start)
    fitted = np.flatnonzero(solution.estimable & events.counts_by_arm(chosen).all(axis=0))
    scale = risk_sets.scale[0]
    if not len(fitted):
        return None
    beta = solution.beta[fitted]
    direction = np.linalg.inv(likelihoods.at(beta, fitted).information)[:, 0] / scale
    errors = ScoreSums(events, chosen[:, fitted], beta.T, direction.T)
    variance = direction[:, 0] / scale
    if events.trial.pathogens is not None:  # H⁻¹ (Σ g² J) H⁻¹, as g² is then not g.
        middle = Likelihoods(risk_sets, chosen**2).at(beta, fitted).information
        variance = np.einsum("gp,gpq,gq->g", direction, middle, direction)
    return _Fits(fitted, beta[:, 0] / scale, variance, errors)


def _effective(events: Events, chosen: Floats) -> Floats:
    """Weights scaled to their effective number, (Σw)²/Σw², with a unit's events as one.

    Shares are never scaled up. A value that is a small part of many cases in one arm may be the
    whole of a few in the other, and those few may be absent by chance.
    """
    weights = chosen * events.weighting.inverse_weight
    totals = weights if events.unit is None else sum_by_unit(weights, events.unit)
    scaled: Floats = weights * np.minimum(totals.sum(axis=0) / (totals**2).sum(axis=0), 1)
    return scaled


def _profile(risk_sets: RiskSets, weights: Floats, side: Floats, level: float) -> Floats:
    """The limit at which the profile deviance D, from `side` · ∞, equals the χ² quantile.

    exp(−D(0)/2) is the probability, under no efficacy, that every event falls in that arm, which is
    the exact two-sided mid-p-value. The χ² tail is far too small with a handful of events.
    """
    likelihoods = Likelihoods(risk_sets, weights)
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
