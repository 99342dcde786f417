"""The second stage of an analysis: resample, and put the result together."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit

from markph import __version__
from markph.analysis import estimates
from markph.analysis.estimates import number, series
from markph.analysis.extras import included
from markph.analysis.fitting import CurveFit, Fit
from markph.analysis.notices import fit_notices
from markph.analysis.preparation import Prepared
from markph.analysis.progress import Progress, silent, stage
from markph.analysis.settings import draws_for, landmarks_for
from markph.schemas.analysis import AnalysisRequest, AnalysisResult
from markph.schemas.diagnostics import BandwidthSelection, Missingness, Term
from markph.schemas.estimates import EfficacyAtValue
from markph.schemas.model import Selection
from markph.schemas.sample import ArmMarks, MarkSummary, Provenance
from markph.schemas.version import METHOD_VERSION
from markph.stats.local_fit import LocalFit
from markph.stats.resampling import Outcome
from markph.stats.trial import Floats
from markph.stats.weighting import InverseProbability
from markph.tables import Table

_SHOWN_MARKS = 1000
_NO_CURVES: dict[str, Any] = {
    "marks": [],
    "marks_original": [],
    "coefficients": {},
    "ve": None,
    "cv": None,
}
_UNTRANSFORM: dict[str | None, Callable[[Floats], Floats]] = {
    None: lambda marks: marks,
    "log10": lambda marks: 10**marks,
    "log": np.exp,
    "logit": expit,
}


def infer(prepared: Prepared, fit: Fit, progress: Progress = silent) -> AnalysisResult:
    """Bands, tests and whatever the request includes."""
    request, events = prepared.request, prepared.events
    local = None if fit.curves is None else fit.curves.local
    resampling = stage(progress, "resampling", 0, 0.4 if request.include else 1)
    outcomes = estimates.outcomes_of(
        events, fit.scores, local, request.inference, draws_for(request.inference), resampling
    )
    warnings = [*prepared.data.warnings, *fit_notices(prepared, fit, outcomes)]
    fields: dict[str, Any] = _NO_CURVES
    if fit.curves is not None:
        diagnosing = stage(progress, "diagnostics", 0.4, 1)
        extras, notices = included(prepared, fit, fit.curves.local, diagnosing)
        fields = _curve_fields(prepared, fit.curves, outcomes) | extras
        warnings += notices
    return AnalysisResult(
        settings=_settings(prepared, local),
        sample=prepared.data.sample,
        observed_marks=MarkSummary(
            treated=_arm_marks(events.marks[events.marked & events.treated]),
            control=_arm_marks(events.marks[events.marked & ~events.treated]),
        ),
        ve_by_value=_by_value(prepared, fit),
        tests=estimates.tests_result(outcomes),
        overall=estimates.effect_result(fit.overall, request.inference.level),
        missingness=_missingness(prepared),
        warnings=warnings,
        provenance=provenance(prepared.table, prepared.joined),
        **fields,
    )


def provenance(table: Table | None = None, joined: Table | None = None) -> Provenance:
    return Provenance(
        version=__version__,
        method_version=METHOD_VERSION,
        data_sha256=None if table is None else table.sha256,
        join_sha256=None if joined is None else joined.sha256,
    )


def without_data(selection: Selection) -> dict[str, Any]:
    """The changes that take inline tables out of a request, which a result does not repeat."""
    join = selection.join and selection.join.model_copy(update={"data": None})
    return {"data": None, "join": join}


def _curve_fields(
    prepared: Prepared, fit: CurveFit, outcomes: dict[str, Outcome]
) -> dict[str, Any]:
    local, selection = fit.local, fit.cross_validation
    curves = estimates.curve_estimates(prepared.events, local, prepared.request.inference, outcomes)
    coefficients = estimates.coefficient_results(local, curves)
    with np.errstate(over="ignore"):
        original = _UNTRANSFORM[prepared.data.model.mark.transform](local.smoother.grid.points)
    return {
        "marks": series(local.smoother.grid.points),
        "marks_original": series(original),
        "coefficients": dict(zip(prepared.data.coefficient_names, coefficients, strict=True)),
        "ve": estimates.efficacy_result(curves.ve),
        "cv": estimates.efficacy_result(curves.cv),
        "bandwidth_selection": selection
        and BandwidthSelection(
            bandwidths=series(selection.bandwidths),
            criterion=series(selection.criterion),
            chosen=local.smoother.bandwidth,
        ),
    }


def _settings(prepared: Prepared, fit: LocalFit | None) -> AnalysisRequest:
    request = prepared.request
    smoothing: dict[str, Any] = {}
    inference: dict[str, Any] = {}
    if prepared.events.weighting.weighted:
        inference["variance"] = "robust"
        if request.inference.method == "wiener":
            inference["method"] = "multiplier"
    if fit is not None:
        grid = fit.smoother.grid
        landmarks = landmarks_for(request.inference, grid)
        smoothing = {"bandwidth": float(fit.smoother.bandwidth), "interval": (grid.a, grid.b)}
        inference["test_grid"] = series(landmarks.marks)
        inference["constancy_from"] = landmarks.constancy_from
    filled = {
        "where": prepared.data.where,
        "model": prepared.data.model,
        "smoothing": request.smoothing.model_copy(update=smoothing),
        "inference": request.inference.model_copy(update=inference),
    }
    return request.model_copy(update=filled | without_data(request))


def _arm_marks(marks: Floats) -> ArmMarks:
    ranks = np.linspace(0, len(marks) - 1, min(len(marks), _SHOWN_MARKS)).round().astype(np.intp)
    return ArmMarks(count=len(marks), values=series(np.sort(marks)[ranks]))


def _by_value(prepared: Prepared, fit: Fit) -> list[EfficacyAtValue] | None:
    if not fit.by_value:
        return None
    events, level = prepared.events, prepared.request.inference.level
    values, counts = np.unique(events.marks[events.marked], return_counts=True)
    return [
        EfficacyAtValue(mark=value, events=count, **dict(estimates.effect_result(effect, level)))
        for value, count, effect in zip(values.tolist(), counts.tolist(), fit.by_value, strict=True)
    ]


def _missingness(prepared: Prepared) -> Missingness | None:
    weighting = prepared.events.weighting
    if not isinstance(weighting, InverseProbability):
        return None
    model = weighting.model
    terms = zip(
        ("(intercept)", *prepared.data.predictor_names), model.estimate, model.se, strict=True
    )
    return Missingness(
        coefficients={
            name: Term(estimate=number(value), se=number(se)) for name, value, se in terms
        },
        min_probability=model.min_probability,
        max_weight=model.max_weight,
    )
