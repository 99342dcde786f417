"""The first stage of an analysis: all that does not depend on its `inference` settings."""

import hashlib
import json
from dataclasses import dataclass, replace

import numpy as np

from markph.analysis.one_mark.prepared import Prepared
from markph.analysis.packing import as_unpacked, pack, unpack
from markph.analysis.progress import Progress, silent, stage
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.declaration import beside_the_fit
from markph.schemas.settings import Smoothing
from markph.schemas.version import METHOD_VERSION
from markph.stats.cox.cause_specific import wald_effects
from markph.stats.cox.ordinary_fit import Effect, overall_effect
from markph.stats.events import Events
from markph.stats.inference.curve_inference import HypothesisScores, hypothesis_scores
from markph.stats.inference.score_tests import fit_constant_models
from markph.stats.kernel.bandwidth import CrossValidation, cross_validate, default_bandwidth, widen
from markph.stats.kernel.grid import Grid
from markph.stats.kernel.local_fit import LocalFit, Smoother, solve, summarise
from markph.stats.trial import Floats


@dataclass(frozen=True, eq=False)
class CurveFit:
    """The local fit, and how its bandwidth came about."""

    local: LocalFit
    widened_from: float | None = None
    cross_validation: CrossValidation | None = None


@dataclass(frozen=True, eq=False)
class Fit:
    """The fitted models, which the service caches. They hold no data on individual subjects."""

    overall: Effect
    start: Floats
    """Where a local fit starts from: the ordinary Cox fit, on the scale of the risk sets."""
    scores: dict[str, HypothesisScores]
    by_value: list[Effect]
    """For a mark with two values, the effect at each. markph does not read it: it is here because
    `Fit` is public and releases have had it. Use a result's `ve_by_value` instead."""
    curves: CurveFit | None

    def to_bytes(self) -> bytes:
        return pack(self)

    @staticmethod
    def from_bytes(content: bytes) -> "Fit":
        return unpack(Fit, content)


def fit_key(request: AnalysisRequest, data_sha256: str, join_sha256: str | None = None) -> str:
    """A hash of the tables, and of every field but those declared not to change the fit."""
    parts = request.model_dump(mode="json", exclude=beside_the_fit(request))
    text = json.dumps([METHOD_VERSION, data_sha256, join_sha256, parts], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def fit(prepared: Prepared, progress: Progress = silent) -> Fit:
    """Fit the ordinary, the null and the local models."""
    progress("fitting", 0)
    fitted = fit_events(prepared.events, prepared.request.smoothing, prepared.grid, progress)
    if prepared.data.marks.is_unordered:
        # The score tests follow the order of the marks, which here is only that of the alphabet.
        fitted = replace(fitted, scores={})
    # An array's layout in memory changes later rounding, so give a fresh fit a cached one's.
    return as_unpacked(fitted)


def fit_events(
    events: Events, smoothing: Smoothing, grid: Grid | None, progress: Progress = silent
) -> Fit:
    """Fit the same models to the events of any trial, real or simulated."""
    risk_sets = events.risk_sets
    overall, nulls = fit_constant_models(events)
    start = np.zeros(risk_sets.size) if overall is None else overall.beta
    progress("fitting", 0.05)
    scores = {name: hypothesis_scores(null) for name, null in nulls.items()}
    with risk_sets.scratch:
        curves = None if grid is None else fit_curves(events, smoothing, grid, start, progress)
    return Fit(
        overall=overall_effect(events, overall),
        start=start,
        scores=scores,
        by_value=_effects_at_two_values(events),
        curves=curves,
    )


def _effects_at_two_values(events: Events) -> list[Effect]:
    values = np.array(events.mark_range) if events.marked.any() else np.empty(0)
    chosen = events.of_marks(lambda marks: np.equal(marks[:, None], values).astype(float))
    if len(set(values)) != 2 or not np.allclose(chosen.sum(axis=1), events.marked):
        return []
    return [Effect(*effect) for effect in wald_effects(events, chosen).T]


def fit_curves(
    events: Events, smoothing: Smoothing, grid: Grid, start: Floats, progress: Progress = silent
) -> CurveFit:
    """Fit the local model. An automatic bandwidth may be widened; the user's never is."""
    solving = stage(progress, "fitting", 0.1, 0.9)
    if isinstance(smoothing.bandwidth, float):
        smoother = Smoother(grid, smoothing.bandwidth, smoothing.kernel)
        return CurveFit(summarise(events, smoother, solve(events, smoother, start, solving)))

    first = Smoother(grid, default_bandwidth(events.pooled_marks()), smoothing.kernel)
    selection = None
    if smoothing.bandwidth == "cv":
        selection = cross_validate(events, first, start, stage(progress, "fitting", 0.1, 0.8))
        solving = stage(progress, "fitting", 0.8, 0.9)
        if not np.isnan(selection.criterion).all():
            first = replace(
                first, bandwidth=selection.bandwidths[np.nanargmax(selection.criterion)]
            )
    smoother, solution = widen(events, first, start, solving)
    widened_from = None if smoother == first else first.bandwidth
    return CurveFit(summarise(events, smoother, solution), widened_from, selection)
