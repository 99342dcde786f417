"""The density-ratio model of an analysis, as a part of its result."""

from dataclasses import replace

import numpy as np

from markph.analysis.estimates import efficacy_result, hypothesis_test, number, series
from markph.analysis.models.density_ratio.model_warnings import density_ratio_notices
from markph.analysis.one_mark.prepared import Prepared, weighting_for
from markph.analysis.settings import draws_for
from markph.schemas import density_ratio as schema
from markph.schemas.base import Notice
from markph.schemas.estimates import Curve, Efficacy
from markph.schemas.settings import Inference
from markph.stats.cases.density_ratio import (
    DensityRatioFit,
    fit_density_ratio,
    model_tests,
    simultaneous_quantile,
)
from markph.stats.cases.density_ratio_checks import check_assumptions
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.inference.resampling import Outcome, normal_quantile
from markph.stats.kernel import efficacy
from markph.stats.newton import Checkpoint, carry_on
from markph.stats.trial import Floats, Trial
from markph.stats.weighting import Weighting

_SURFACE_POINTS = 41
_SHOWN_EVENTS = 1000
_ALTERNATIVES = {
    "wald": "VE rises or falls with a mark",
    "wald_falls": "VE falls as the mark rises",
    "wald_rises": "VE rises with the mark",
    "likelihood_ratio": "VE rises or falls with a mark",
    "no_efficacy": "VE is not 0 at some mark",
    "fit": "The log hazard ratio is not a straight line in the marks",
    "independence": "Within an arm, the marks change with time",
}


def event_marks(trial: Trial) -> Floats:
    """Events by marks, NaN where missing."""
    further = [] if trial.further_marks is None else [trial.further_marks]
    return np.column_stack([trial.mark, *further])[trial.event]


def fit_trial(trial: Trial, missing: str, risk_sets: RiskSets) -> DensityRatioFit:
    """An event that lacks one of the marks counts as unmarked."""
    marks, treated = event_marks(trial), trial.covariates[trial.event, 0] > 0
    lacking = np.isnan(marks).any(axis=1)
    weighting = Weighting()
    if not lacking.all():
        mark = trial.mark.copy()
        mark[np.flatnonzero(trial.event)[lacking]] = np.nan
        weighting = weighting_for(replace(trial, mark=mark), missing)
    return fit_density_ratio(marks, treated, weighting, risk_sets)


def density_ratio(
    prepared: Prepared, checkpoint: Checkpoint = carry_on
) -> tuple[schema.DensityRatio, list[Notice]]:
    """The model, and the warnings about it."""
    data, inference = prepared.data, prepared.request.inference
    trial, followed = data.trial, data.trial.allocation is None
    fit = fit_trial(trial, data.model.mark.missing, prepared.events.risk_sets)
    outcomes = model_tests(fit, inference.level)
    if fit.estimable:
        times = trial.on_calendar().time[trial.event] if followed else None
        outcomes |= check_assumptions(fit.regression, times, draws_for(inference), checkpoint)

    names, marks = (data.model.mark.column, *data.further_mark_names), event_marks(trial)
    line = _along_first_mark(marks, prepared.request.smoothing.grid_points)
    options = prepared.request.density_ratio
    at = np.array(options.at) if options and options.at else line
    log_ratio, se = fit.log_hazard_ratio(at)
    result = schema.DensityRatio(
        events=int(fit.marked.sum()),
        alpha=_parameter(*np.ravel(fit.intercept())),
        beta=dict(zip(names, map(_parameter, *fit.slopes()), strict=True)),
        gamma=_parameter(fit.estimate[-1], np.sqrt(fit.covariance[-1, -1])),
        tests=_tests(outcomes),
        at=series(at),
        log_hr=Curve(estimate=series(log_ratio), se=series(se)),
        ve=_efficacy(fit, at, inference),
        curve=schema.DensityRatioCurve(
            marks=series(line[:, 0]),
            marks_original=series(data.marks.in_own_units(line[:, 0])),
            held_at=dict(zip(names[1:], series(line[0, 1:]), strict=True)),
            ve=_efficacy(fit, line, inference),
        ),
        surface=_surface(fit, marks, inference.level) if fit.size == 2 else None,
    )
    notices = density_ratio_notices(fit, marks, result, inference.level, followed=followed)
    return result, list(notices)


def _along_first_mark(marks: Floats, count: int) -> Floats:
    """Evenly spaced values of the first mark, with the other marks at their medians."""
    values = np.unique(marks[~np.isnan(marks[:, 0]), 0])
    points = np.tile(np.nanmedian(marks, axis=0), (count if len(values) > 2 else 2, 1))
    points[:, 0] = np.linspace(values[0], values[-1], len(points))
    return points


def _parameter(estimate: float, se: float) -> schema.Parameter:
    return schema.Parameter(estimate=number(estimate), se=number(se))


def _tests(outcomes: dict[str, Outcome]) -> schema.DensityRatioTests:
    tests = {
        name: hypothesis_test(outcomes.get(name, Outcome()), alternative, primary=name == "wald")
        for name, alternative in _ALTERNATIVES.items()
    }
    return schema.DensityRatioTests(**tests)


def _efficacy(fit: DensityRatioFit, points: Floats, inference: Inference) -> Efficacy:
    bands = efficacy.log_ratio_bands(
        *fit.log_hazard_ratio(points),
        normal_quantile(inference.level),
        simultaneous_quantile(fit.size, inference.level),
        delta=inference.ve_interval == "delta",
    )
    return efficacy_result(bands)


def _surface(fit: DensityRatioFit, marks: Floats, level: float) -> schema.DensityRatioSurface:
    first, second = np.linspace(np.nanmin(marks, 0), np.nanmax(marks, 0), _SURFACE_POINTS).T
    points = np.dstack(np.meshgrid(first, second)).reshape(-1, 2)
    log_ratio, se = np.reshape(fit.log_hazard_ratio(points), (2, len(second), len(first)))
    lower, upper = efficacy.efficacy_limits(log_ratio, normal_quantile(level) * se)
    treated = fit.regression.treated
    return schema.DensityRatioSurface(
        first=series(first),
        second=series(second),
        ve=series(efficacy.efficacy_limits(log_ratio, np.zeros(1))[0]),
        lower=series(lower),
        upper=series(upper),
        treated=series(_shown(marks[fit.marked & treated])),
        control=series(_shown(marks[fit.marked & ~treated])),
    )


def _shown(points: Floats) -> Floats:
    """A subsample for plotting, taken in sorted order so that row order does not matter."""
    ranks = np.linspace(0, len(points) - 1, min(len(points), _SHOWN_EVENTS)).round().astype(np.intp)
    return points[np.lexsort(points.T[::-1])[ranks]]
