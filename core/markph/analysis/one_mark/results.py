"""The second stage of an analysis: resample, and put the result together."""

from typing import Any

import numpy as np

from markph import __version__
from markph.analysis import estimates
from markph.analysis.estimates import number, series
from markph.analysis.margin import against_margin
from markph.analysis.models import registry
from markph.analysis.one_mark import effects, mark_warnings
from markph.analysis.one_mark.comparison import compare_marks
from markph.analysis.one_mark.curve_warnings import absent_test_notices, curve_notices
from markph.analysis.one_mark.fitting import CurveFit, Fit
from markph.analysis.one_mark.point_masses import efficacy_at_masses
from markph.analysis.one_mark.prepared import Prepared
from markph.analysis.one_mark.sieve_tests import cases_of, time_trend_outcome, waning_outcome
from markph.analysis.one_mark.subgroups import analyse_subgroups
from markph.analysis.progress import Progress, part, silent, stage
from markph.analysis.settings import draws_for, landmarks_for
from markph.schemas.analysis import AnalysisRequest, AnalysisResult
from markph.schemas.asked import as_asked
from markph.schemas.diagnostics import BandwidthSelection, LogOddsRatio, Missingness
from markph.schemas.file_hashes import FileHashes
from markph.schemas.model import Selection
from markph.schemas.sample import ArmMarks, MarkSummary, Provenance
from markph.schemas.version import METHOD_VERSION
from markph.stats.kernel.local_fit import LocalFit
from markph.stats.trial import Bools
from markph.stats.weighting import InverseProbability
from markph.tables import Table
from markph.tables.trial.marks import Marks

_SHOWN_MARKS = 1000


def infer(prepared: Prepared, fit: Fit, progress: Progress = silent) -> AnalysisResult:
    """Compute the bands, the tests and the models that the request includes."""
    request, events, marks = prepared.request, prepared.events, prepared.data.marks
    local, level = None if fit.curves is None else fit.curves.local, request.inference.level
    resampling = stage(progress, "resampling", 0, 0.4 if request.include else 1)
    outcomes = estimates.outcomes_of(
        events, fit.scores, local, request.inference, draws_for(request.inference), resampling
    )
    cases = cases_of(events, fit, request.inference.sieve_adjustment)
    compared = compare_marks(prepared.data, events, cases, request.inference, resampling)
    subgroups, interaction, of_subgroups = analyse_subgroups(prepared, resampling)
    sieve = compared.outcomes | time_trend_outcome(cases, level)
    sieve |= waning_outcome(cases, prepared.data, level) | interaction
    overall = effects.overall_fit(
        events, fit.overall, fit.start, prepared.data.coefficient_names, level
    )
    at_masses, mass_notices = efficacy_at_masses(prepared)
    warnings = [
        *prepared.data.warnings,
        *mark_warnings.trial_notices(prepared.data, events, cases, overall, compared.by_value),
        *compared.warnings,
        *of_subgroups,
        *mass_notices,
    ]
    fields, notices = registry.compute(prepared, fit, sieve, part(progress, 0.4, 1))
    if fit.curves is None:
        fields |= {"marks": [], "marks_original": [], "coefficients": {}, "ve": None, "cv": None}
    else:
        curves = estimates.curve_estimates(events, fit.curves.local, request.inference, outcomes)
        fields |= _curve_fields(prepared, fit.curves, curves)
        notices = [*curve_notices(prepared, fit.curves, curves), *notices]
    null_ve = request.inference.null_ve
    return AnalysisResult(
        settings=_settings(prepared, local),
        sample=prepared.data.sample,
        observed_marks=MarkSummary(
            treated=_arm_marks(marks, events.marked & events.treated),
            control=_arm_marks(marks, events.marked & ~events.treated),
        ),
        mark_type="category" if marks.is_category else "number",
        ve_by_value=compared.by_value,
        sieve_effect=compared.effects,
        subgroups=subgroups,
        ve_at_masses=at_masses,
        ve_over_time=effects.efficacy_over_time(events, marks, level, fit.start),
        tests=estimates.tests_result(outcomes | sieve),
        overall=against_margin(overall, null_ve),
        missingness=_missingness(prepared),
        warnings=[*warnings, *notices, *absent_test_notices(prepared, fit, outcomes | sieve)],
        provenance=provenance(prepared.table, prepared.joined, request),
        **fields,
    )


def provenance(
    table: Table | None = None, joined: Table | None = None, request: Selection | None = None
) -> Provenance:
    """A blinded table's result has no hashes, since other columns may hold the true arms."""
    blinded = table is not None and table.origin.blinded
    if blinded:
        table = joined = None
    return Provenance(
        version=__version__,
        method_version=METHOD_VERSION,
        data_sha256=None if table is None else table.sha256,
        join_sha256=None if joined is None else joined.sha256,
        blinded=blinded,
        request=None if request is None else as_asked(request),
        files=FileHashes.of(*(each.origin for each in (table, joined) if each)),
    )


def without_data(selection: Selection) -> dict[str, Any]:
    """The updates that remove inline tables from a request: a result does not repeat them."""
    join = selection.join and selection.join.model_copy(update={"data": None})
    return {"data": None, "join": join}


def _curve_fields(
    prepared: Prepared, fit: CurveFit, curves: estimates.CurveEstimates
) -> dict[str, Any]:
    local, selection = fit.local, fit.cross_validation
    coefficients = estimates.coefficient_results(local, curves)
    return {
        "marks": series(local.smoother.grid.points),
        "marks_original": series(prepared.data.marks.in_own_units(local.smoother.grid.points)),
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
    if prepared.events.units is not None:
        inference |= {"variance": "robust", "method": "smoothed_multiplier"}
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


def _arm_marks(marks: Marks, chosen: Bools) -> ArmMarks:
    count = int(chosen.sum())
    ranks = np.linspace(0, count - 1, min(count, _SHOWN_MARKS)).round().astype(np.intp)
    values, original = (np.sort(marks.pooled(chosen, original=own))[ranks] for own in (False, True))
    return ArmMarks(
        count=count,
        values=series(values),
        values_original=series(original) if marks.transform else None,
    )


def _missingness(prepared: Prepared) -> Missingness | None:
    weighting = prepared.events.weighting
    if not isinstance(weighting, InverseProbability):
        return None
    model = weighting.model
    errors = model.se if prepared.data.model.cluster is None else np.full(len(model.se), np.nan)
    terms = zip(
        ("(intercept)", *prepared.data.predictor_names), model.estimate, errors, strict=True
    )
    return Missingness(
        coefficients={
            name: LogOddsRatio(estimate=number(value), se=number(se)) for name, value, se in terms
        },
        min_probability=model.min_probability,
        max_weight=model.max_weight,
    )
