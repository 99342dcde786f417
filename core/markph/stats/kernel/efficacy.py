"""Efficacy (VE) and cumulative efficacy (CV), with their bands and error covariances."""

from dataclasses import dataclass

import numpy as np

from markph.stats.events import Events
from markph.stats.inference.resampling import Process, largest_size
from markph.stats.kernel.local_fit import LocalFit, integrated
from markph.stats.kernel.martingale import multiplier_covariance
from markph.stats.newton import Checkpoint, carry_on
from markph.stats.trial import Floats


@dataclass(frozen=True, eq=False)
class Bands:
    """An efficacy curve. Each band has two rows: the lower limits, then the upper."""

    estimate: Floats
    se: Floats
    pointwise: Floats
    simultaneous: Floats
    critical_value: float


def limits(estimate: Floats, half_width: Floats) -> Floats:
    return np.stack([estimate - half_width, estimate + half_width])


def efficacy_limits(beta: Floats, half_width: Floats) -> Floats:
    """1 - exp(β ± half width), which cannot exceed 1. A limit that overflows is NaN."""
    with np.errstate(over="ignore"):
        found = -np.expm1(limits(beta, -half_width))
    return np.where(np.isfinite(found), found, np.nan)


def ve_bands(fit: LocalFit, se: Floats, z: float, critical_value: float, *, delta: bool) -> Bands:
    """VE = 1 - exp β̂₁."""
    return log_ratio_bands(fit.beta[0], se, z, critical_value, delta=delta)


def log_ratio_bands(
    beta: Floats, se: Floats, z: float, critical_value: float, *, delta: bool
) -> Bands:
    """VE from a log hazard ratio, with equation (8) as its pointwise interval if `delta`."""
    with np.errstate(over="ignore", invalid="ignore"):
        ve, ve_se = -np.expm1(beta), se * np.exp(beta)
        pointwise = limits(ve, z * ve_se) if delta else efficacy_limits(beta, z * se)
    return Bands(ve, ve_se, pointwise, efficacy_limits(beta, critical_value * se), critical_value)


def ve_process(fit: LocalFit) -> Process:
    """Σ ξ_i s_i(v) / √Σ s_i²(v) over the estimable points, whose maximum sets the VE band."""
    covariance = fit.treatment_covariance[np.ix_(fit.estimable, fit.estimable)]
    sd = np.sqrt(np.diagonal(covariance))
    return Process(covariance / np.outer(sd, sd), largest_size, {"ve_band": np.nan})


def cumulative_efficacy(fit: LocalFit) -> Floats:
    """CV(v), the integral of VE from a."""
    return fit.smoother.grid.integrate(-np.expm1(fit.beta[0]))


def linearised_efficacy(fit: LocalFit) -> Floats:
    """The integral of −β̂₁ exp β̂₁, which near no efficacy is CV(v) and has the same errors.

    Against errors that are in proportion to exp β̂₁, it tests β̂₁ itself. CV would reject too often
    in favour of the treatment when the errors are as large as units make them.
    """
    return fit.smoother.grid.integrate(-fit.beta[0] * fit.hazard_ratio)


def clock(fit: LocalFit) -> Floats:
    """The variance fraction t̂(v) = ρ̂²(v) / ρ̂²(b); NaN when there is no ρ̂(b) to divide by."""
    ticks: Floats = (fit.rho / (fit.rho[-1] or np.nan)) ** 2
    return ticks


def cv_band_unit(fit: LocalFit) -> Floats:
    """(1 + t̂) ρ̂(b), the shape of the simultaneous band."""
    unit: Floats = (1 + clock(fit)) * fit.rho[-1]
    return unit


def cv_bands(events: Events, fit: LocalFit, method: str, z: float, critical_value: float) -> Bands:
    """CV with the pointwise band (9) and the simultaneous band (10) or (12)."""
    cv = cumulative_efficacy(fit)
    se = fit.rho
    if not has_independent_increments(events, method):
        variance = np.maximum(np.diagonal(cv_covariance(events, fit, method)), 0)
        se = np.where(np.isnan(fit.rho), np.nan, np.sqrt(variance))
    half_width = critical_value * cv_band_unit(fit)
    pointwise = limits(cv, z * se) if events.units is None else _on_log_scale(fit, cv, z * se)
    return Bands(cv, se, pointwise, limits(cv, half_width), critical_value)


def _on_log_scale(fit: LocalFit, cv: Floats, half_width: Floats) -> Floats:
    """Limits from the log of ∫ exp β̂₁, whose error stays symmetric when units make it large."""
    length = fit.smoother.grid.points - fit.smoother.grid.a
    rest = np.where(length > 0, length - cv, 1)
    return length * efficacy_limits(
        np.log(rest / np.where(length > 0, length, 1)), half_width / rest
    )


def smoothed_covariance(fit: LocalFit) -> Floats:
    """Σ ψ_i(u) ψ_i(v), with ψ_i the integral of exp(β̂₁) s_i, which allows for the smoothing."""
    return integrated(fit.treatment_covariance, fit.hazard_ratio, fit.smoother.grid)


def has_independent_increments(events: Events, method: str) -> bool:
    """Whether CV's increments are treated as independent, as they are in the paper.

    Smoothing correlates them, and so do estimated weights and units.
    """
    is_plain = not events.weighting.weighted and events.units is None
    return method != "smoothed_multiplier" and is_plain


def cv_covariance(
    events: Events, fit: LocalFit, method: str, checkpoint: Checkpoint = carry_on
) -> Floats:
    """The covariance of G, the error of CV, under the named method. Units have only one."""
    if method == "smoothed_multiplier" or events.units is not None:
        return smoothed_covariance(fit)
    if method == "wiener" and not events.weighting.weighted:
        return np.minimum.outer(fit.rho, fit.rho) ** 2
    return multiplier_covariance(events, fit, checkpoint)
