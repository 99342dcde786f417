"""Efficacy by mark and time: log HR(v, t) = f(v) + s(t), from the arms of the events.

It is the logistic regression logit p = logit μ − β̂₁ + f(v) + s(t) + the stratum's effect. Only
the strata are penalised, and their effects are centred over the events.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.special import chdtrc, logit

from markph.stats.cases.adjustment import linear_spline
from markph.stats.cases.case_table import CaseTable, centred_ranks
from markph.stats.cases.design_effect import corrected_residuals, design_effects
from markph.stats.cases.logistic import GroupedDesign, LogisticFit, fit_logistic
from markph.stats.cox.sandwich import arm_model_covariance
from markph.stats.events import Events
from markph.stats.inference.influence import covariance_of
from markph.stats.inference.resampling import Draws, Process, largest_size, resample, symmetric_root
from markph.stats.trial import Bools, Floats
from markph.stats.weighting import Weighting

Basis: TypeAlias = Callable[[Floats], Floats]
"""From marks, or times, to their columns of X. The first is the intercept."""

_DIVERGED_SE = 50
"""A typical event's log hazard ratio is this uncertain only if the arms are separated."""
_DRAWN_WIDTH = 50
"""More normals than a draw needs, which keeps a chunk of draws small beside the band's points."""
_CHECKED_PIECES = 6
_CHECKED_STRATA = 4


@dataclass(frozen=True, eq=False)
class Surface:
    """The fitted f(v) + s(t)."""

    mark_basis: Basis
    time_basis: Basis
    coefficients: Floats
    covariance: Floats
    used: Bools
    """The events that it was fitted to."""
    fit: LogisticFit

    def rows(self, marks: Floats, times: Floats) -> Floats:
        """Marks by times by coefficients. NaN for a category that was left out."""
        mark, time = (each.ravel() for each in np.meshgrid(marks, times, indexing="ij"))
        columns = np.hstack([self.mark_basis(mark), self.time_basis(time)[:, 1:]])
        return columns.reshape(len(marks), len(times), -1)

    def at(self, marks: Floats, times: Floats) -> tuple[Floats, Floats]:
        """The log hazard ratio and its standard error, as marks by times."""
        rows = self.rows(marks, times)
        return rows @ self.coefficients, _standard_errors(rows, self.covariance)

    def critical_value(self, rows: Floats, draws: Draws) -> float:
        """The quantile of the largest |error|/se among some `rows`, for a simultaneous band."""
        rows = rows[~np.isnan(rows).any(axis=1)]
        standard = rows / _standard_errors(rows, self.covariance)[:, None]
        band = Process(
            self.covariance, lambda drawn: largest_size(standard @ drawn), {"band": np.nan}
        )
        width = max(len(self.coefficients), _DRAWN_WIDTH)
        return resample([band], draws, width)["band"].critical_value


def fit_surface(
    cases: CaseTable, marks: Floats, overall: float, weighting: Weighting, *, is_category: bool
) -> Surface | None:
    """None if there is no finite estimate. `overall` is the Cox model's log hazard ratio, β̂₁.

    A category whose events are all in one arm has an infinite term and says nothing of the other
    terms, so its events are left out.
    """
    used = cases.informative & ~np.isnan(marks)
    if is_category:
        used &= np.isin(marks, marks[used & cases.treated])
        used &= np.isin(marks, marks[used & ~cases.treated])
    cases, marks = cases.take(used), marks[used]
    if cases.follow_up is None or cases.treated.all() or not cases.treated.any():
        return None
    mark_basis = indicator_basis(marks) if is_category else natural_spline(marks)
    time_basis = natural_spline(cases.follow_up)
    dense = np.hstack([mark_basis(marks), time_basis(cases.follow_up)[:, 1:]])
    if np.linalg.matrix_rank(dense) < dense.shape[1]:
        return None
    design = GroupedDesign(dense, cases.stratum, penalise_dense=False)
    start = np.r_[overall, np.zeros(len(design.penalty) - 1)]
    fit = fit_logistic(design, cases.treated, logit(cases.chance) - overall, cases.weight, start)
    if fit is None:
        return None
    centring = _at_strata_shares(design)
    directions = fit.information.solve(centring.T).T
    covariance = centring.T @ directions
    if not _is_finite(dense, covariance):
        return None
    if weighting.weighted:
        covariance = covariance_of(_influence(fit, directions, used, weighting))
    return Surface(mark_basis, time_basis, fit.coefficients @ centring, covariance, used, fit)


def allow_for_units(surface: Surface, cases: CaseTable, events: Events, beta: Floats) -> Surface:
    """The surface with the units' sandwich as its covariance. `beta` is the ordinary Cox fit."""
    assert cases.unit is not None
    fit, used = surface.fit, surface.used
    directions = fit.information.solve(_at_strata_shares(fit.design).T).T
    terms, slopes = np.zeros((2, len(used), directions.shape[1]))
    along = fit.design.times(directions.T).T
    terms[used] = along * corrected_residuals(fit, cases.unit[used])[:, None]
    slopes[used] = along * (fit.weight * fit.variance)[:, None]
    terms = events.weighting.with_estimated_weights(terms)
    covariance = arm_model_covariance(events, beta, cases.chance, terms, slopes)
    # Raised along the axes on which independent events have uncorrelated errors, so that no
    # combination of the coefficients has less variance than they would give it.
    root = symmetric_root(surface.covariance)
    inverse = np.linalg.inv(root)
    ratios, axes = np.linalg.eigh(inverse @ covariance @ inverse)
    return replace(surface, covariance=root @ (axes * np.maximum(ratios, 1)) @ axes.T @ root)


def natural_spline(observed: Floats) -> Basis:
    """A natural cubic spline with knots at the 10th, 50th and 90th percentiles of `observed`.

    It is a straight line if knots coincide or there are two values, and constant for one.
    """
    knots = np.percentile(observed, [10, 50, 90])
    size = min(len(np.unique(observed)) - 1, 2 if np.diff(knots).all() else 1)
    width = knots[2] - knots[0] or np.ptp(observed) or 1
    middle = (knots[1] - knots[0]) / width

    def basis(values: Floats) -> Floats:
        u = (values - knots[0]) / width
        line = np.column_stack([np.ones(len(u)), u])
        if size < 2:
            return line[:, : size + 1]
        first, second, last = np.maximum(u - np.array([[0], [middle], [1]]), 0) ** 3
        return np.column_stack([line, first - last - (second - last) / (1 - middle)])

    return basis


def indicator_basis(observed: Floats) -> Basis:
    """An indicator for each category but the first. One that was not `observed` gets NaN."""
    levels = np.unique(observed)

    def basis(values: Floats) -> Floats:
        intercept = np.where(np.isin(values, levels), 1, np.nan)
        return np.column_stack([intercept, values[:, None] == levels[1:]])

    return basis


def lack_of_fit(surface: Surface, cases: CaseTable, marks: Floats) -> float:
    """The p-value of a score test for what the model leaves out.

    That is a sharper change with time, a change with the calendar or a covariate, and waning that
    differs by mark or between the largest strata. With units, the statistic is divided by the mean
    design effect, if that exceeds 1 (Rao and Scott 1981).
    """
    fit = surface.fit
    further = fit.unexplained(_left_out(cases.take(surface.used), marks[surface.used]).T)
    score = further @ (fit.weight * fit.residual)
    values, vectors = np.linalg.eigh((further * _score_variance(fit)) @ further.T)
    kept = values > 1e-6 * max(values[-1], 1)
    statistic = np.sum((score @ vectors[:, kept]) ** 2 / values[kept])
    if not kept.any():
        return 1.0
    if cases.unit is not None:
        effects = design_effects(fit, cases.unit[surface.used], vectors[:, kept].T @ further)
        statistic /= max(effects.mean(), 1)
    return float(chdtrc(kept.sum(), statistic))


def _left_out(cases: CaseTable, marks: Floats) -> Floats:
    assert cases.follow_up is not None
    assert cases.time is not None
    time = centred_ranks(cases.follow_up)
    largest = np.argsort(-np.bincount(cases.stratum), kind="stable")[:_CHECKED_STRATA]
    columns = [
        linear_spline(cases.follow_up, _CHECKED_PIECES),
        (time * centred_ranks(marks))[:, None],
        time[:, None] * (cases.stratum[:, None] == largest),
        *(linear_spline(each, 2) for each in cases.covariates.T),
    ]
    if cases.since_origin is not None:
        columns.append(linear_spline(cases.time, _CHECKED_PIECES))
    return np.hstack(columns)


def _score_variance(fit: LogisticFit) -> Floats:
    """w² v/(1 − h): the variance of an event's term, allowing for v having been fitted."""
    return fit.weight * fit.variance / np.maximum(1 - fit.leverage, 0.1)


def _at_strata_shares(design: GroupedDesign) -> Floats:
    """The matrix that takes δ to the dense coefficients, the strata's mean joining the first."""
    size, count = design.dense.shape[1], len(design.group)
    centring = np.eye(len(design.penalty), size)
    centring[size:, 0] = design.by_group(np.full(count, 1 / count))
    return centring


def _influence(fit: LogisticFit, directions: Floats, used: Bools, weighting: Weighting) -> Floats:
    """Each event's term of the sandwich, A⁻¹x w (y − p)/√(1 − h), with π̂ allowed for."""
    residual = fit.weight * fit.residual / np.sqrt(np.maximum(1 - fit.leverage, 0.1))
    terms = np.zeros((len(used), directions.shape[1]))
    terms[used] = fit.design.times(directions.T).T * residual[:, None]
    return weighting.with_estimated_weights(terms)


def _is_finite(dense: Floats, covariance: Floats) -> bool:
    """Under separation the steps can vanish in rounding, but so does some of the information."""
    typical = np.clip(dense, -3, 3)
    variance = np.vecdot(typical @ covariance, typical)
    return bool(((variance > 0) & (variance < _DIVERGED_SE**2)).all())


def _standard_errors(rows: Floats, covariance: Floats) -> Floats:
    se: Floats = np.sqrt(np.vecdot(rows @ covariance, rows))
    return se
