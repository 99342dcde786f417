"""The warnings that a fit calls for."""

from collections.abc import Iterator

import numpy as np

from markph.analysis.estimates import TEST_NAMES
from markph.analysis.fitting import CurveFit, Fit
from markph.analysis.preparation import Prepared
from markph.schemas.base import Notice
from markph.stats.local_fit import LocalFit
from markph.stats.resampling import Outcome
from markph.stats.trial import Bools, Floats
from markph.stats.weighting import InverseProbability

SPARSE_EVENTS = 5
EXTREME_WEIGHT = 10
_LISTED_STRETCHES = 6


def fit_notices(prepared: Prepared, fit: Fit, outcomes: dict[str, Outcome]) -> Iterator[Notice]:
    if np.isnan(fit.overall.estimate):
        yield Notice(
            code="not_estimable",
            message="The ordinary Cox model has no finite estimate, so `overall` is null. This "
            "happens when an arm, or a level of a covariate, has no events.",
        )
    if any(np.isnan(effect.estimate) for effect in fit.by_value):
        yield Notice(
            code="not_estimable",
            message="The efficacy against one of the mark's two values has no finite estimate, "
            "usually because an arm has no event with that value.",
        )
    yield from _weight_notices(prepared)
    if fit.curves is not None:
        yield from _bandwidth_notices(fit.curves, prepared.request.smoothing.bandwidth is None)
        yield from _window_notices(prepared, fit.curves.local)
        if fit.by_value:
            yield Notice(
                code="discrete_mark",
                message="The mark has just two values, so the curve between them is only a blend "
                "of the two. Read `ve_by_value` and the score tests.",
            )
    yield from _test_notices(fit, outcomes)


def stretches(marks: Floats, chosen: Bools) -> str:
    """The runs of chosen grid points, in words."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    digits = 3 + max(0, int(np.log10(np.abs(marks).max() / (marks[-1] - marks[0])) + 1))
    runs = [
        f"{marks[first]:.{digits}g}" + (f" to {marks[stop - 1]:.{digits}g}" * int(stop > first + 1))
        for first, stop in edges.reshape(-1, 2)[:_LISTED_STRETCHES]
    ]
    more = len(edges) // 2 - len(runs)
    return ", ".join(runs) + (f" and {more} more stretches" if more else "")


def _weight_notices(prepared: Prepared) -> Iterator[Notice]:
    weighting = prepared.events.weighting
    if not isinstance(weighting, InverseProbability):
        return
    model = weighting.model
    if model.min_probability < 1 / EXTREME_WEIGHT:
        yield Notice(
            code="extreme_weights",
            message=f"Some events had a fitted chance of {model.min_probability:.1%} of having a "
            f"mark, and the largest weight is {model.max_weight:.3g}. Few marks, or none, stand "
            "for such events, so the estimates and their errors are unreliable. Check "
            "`missingness`, and consider fewer `missing_predictors`.",
        )


def _bandwidth_notices(curves: CurveFit, by_rule: bool) -> Iterator[Notice]:
    smoother = curves.local.smoother
    width = smoother.grid.b - smoother.grid.a
    if by_rule and (curves.widened_from or smoother.bandwidth) > width:
        yield Notice(
            code="bandwidth_spans_interval",
            message=f"The default bandwidth, {smoother.bandwidth:.4g}, is wider than the whole "
            f"interval ({width:.4g}), which flattens the curves. A few far-out marks can cause "
            "this: check them, transform the mark, or give a `bandwidth`.",
        )
    if curves.widened_from is not None:
        yield Notice(
            code="bandwidth_widened",
            message=f"At the bandwidth {curves.widened_from:.4g} some grid points had no estimate, "
            f"so it was widened to {curves.local.smoother.bandwidth:.4g}.",
        )
    if curves.cross_validation is not None:
        failed = np.isnan(curves.cross_validation.criterion).all()
        yield Notice(
            code="bandwidth_cross_validated",
            message="No bandwidth of the ladder could be cross-validated, so the default was used."
            if failed
            else "The bandwidth was chosen to predict well, which often flattens a real trend, "
            "and the bands allow for neither that nor the choice: in simulations a 95% VE band "
            "then covered 62% to 92% of the time. Report bands from a bandwidth fixed in advance. "
            "The score tests are not affected.",
        )


def _window_notices(prepared: Prepared, fit: LocalFit) -> Iterator[Notice]:
    grid, events = fit.smoother.grid, prepared.events
    if not fit.estimable.all():
        yield Notice(code="not_estimable", message=_not_estimable(prepared, fit))
    sparse = [
        f"the {arm} arm at marks {stretches(grid.points, counts < SPARSE_EVENTS)}"
        for arm, counts in zip(("control", "treated"), fit.window_events, strict=True)
        if (counts < SPARSE_EVENTS).any()
    ]
    if sparse:
        yield Notice(
            code="sparse_window",
            message=f"The window holds fewer than {SPARSE_EVENTS} marked events of "
            f"{'; and of '.join(sparse)}. Estimates and intervals there are rough. Widen the "
            "bandwidth or narrow the interval.",
        )
    low, high = np.nanmin(events.marks), np.nanmax(events.marks)
    if max(low - grid.a, grid.b - high) > 0.02 * (high - low):
        yield Notice(
            code="interval_beyond_marks",
            message=f"The interval reaches past the marks, which run from {low:g} to {high:g}. "
            "The curves out there are extrapolated.",
        )


def _not_estimable(prepared: Prepared, fit: LocalFit) -> str:
    empty_arm = (fit.window_events == 0).any(axis=0)
    causes = ["an arm has no event in the window"] if (empty_arm & ~fit.estimable).any() else []
    culprits = np.unique(fit.culprit[~fit.estimable & ~empty_arm])
    if len(culprits):
        names = ", ".join(f"`{prepared.data.coefficient_names[k]}`" for k in culprits)
        causes.append(f"the window's events do not determine the effect of {names}")
    where = stretches(fit.smoother.grid.points, ~fit.estimable)
    return (
        f"There is no finite estimate at marks {where}: {', or '.join(causes)}. The curves are "
        "null there, and CV from there on, as are the simultaneous CV band and the paper's six "
        "tests. Widen the bandwidth, narrow the interval or simplify the model."
    )


def _test_notices(fit: Fit, outcomes: dict[str, Outcome]) -> Iterator[Notice]:
    absent = [name for name in TEST_NAMES if name not in outcomes]
    reasons = {
        "the Cox model of the null hypothesis has no finite estimate, or leaves the score no "
        "variance": [name for name in absent if "score_" in name]
    }
    if fit.curves is not None and fit.curves.local.estimable.all():
        reasons[
            "they have nothing to measure: no event has a mark in the stretch that they test, or "
            "the bandwidth is so wide, or the grid so coarse, that the curve cannot vary"
        ] = [name for name in absent if name.endswith((".general", ".monotone"))]
        reasons[
            "they need two test points or more (from `constancy_from` on, for constant efficacy), "
            "with an event between each two neighbours and a curve that can vary between them. "
            "Try a coarser `test_grid`"
        ] = [name for name in absent if name.endswith("_grid")]
    for reason, names in reasons.items():
        if names:
            message = f"These tests are null: {', '.join(names)}. The reason is that {reason}."
            yield Notice(code="test_not_available", message=message)
