"""The warnings that an analysis's curves and tests call for."""

from collections.abc import Iterator

import numpy as np

from markph.analysis.estimates import TEST_NAMES, CurveEstimates
from markph.analysis.one_mark.fitting import CurveFit, Fit
from markph.analysis.one_mark.mark_warnings import SIEVE_NEEDS
from markph.analysis.one_mark.prepared import Prepared
from markph.analysis.one_mark.sieve_tests import SIEVE
from markph.messages.curves import (
    BANDWIDTH_AT_LADDER_END,
    BANDWIDTH_SPANS_INTERVAL,
    BANDWIDTH_WIDENED,
    CROSS_VALIDATED,
    CROSS_VALIDATION_FAILED,
    FEW_VALUES,
    GAP_IN_CURVES,
    GRID_TESTS_NEED,
    INTERVAL_BEYOND_MARKS,
    LIMIT_ABOVE_100,
    NO_CURVE_FOR_ONE_ARM,
    ROUGH_CUMULATIVE_BANDS,
    SKEWED_MARK,
    SPARSE_WINDOW,
    TESTS_NOT_COMPUTED,
    TWO_VALUES,
)
from markph.schemas.base import Notice
from markph.stats.inference.resampling import Outcome
from markph.stats.kernel.grid import Grid
from markph.stats.kernel.local_fit import LocalFit
from markph.stats.trial import Bools, Floats

SPARSE_EVENTS = 5
ROUGH_CV_EVENTS = 20
SKEWED = 2
"""The skewness of an exponential law. Beyond it the default bandwidth blurs most of the marks."""
_LISTED_STRETCHES = 6


def curve_notices(prepared: Prepared, fit: CurveFit, curves: CurveEstimates) -> Iterator[Notice]:
    """A mark with two values keeps its curves, but they are not what to read."""
    marks = prepared.data.marks
    if marks.is_category:
        yield TWO_VALUES()
        return
    if np.ptp(prepared.events.treated.astype(int)) == 0:
        yield NO_CURVE_FOR_ONE_ARM()
        return
    if marks.labels:
        yield FEW_VALUES(values=len(marks.labels))
    yield from _skew_notices(prepared)
    yield from _bandwidth_notices(fit, prepared.request.smoothing.bandwidth is None)
    yield from _window_notices(prepared, fit.local)
    yield from _limit_notices(curves, fit.local.smoother.grid)


def skewness(values: Floats) -> float:
    centred = (values - values.mean()) / np.ptp(values)
    return float(np.mean(centred**3) / np.mean(centred**2) ** 1.5)


def stretches(marks: Floats, chosen: Bools) -> str:
    """The runs of chosen grid points, in words."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    digits = 3 + max(0, int(np.log10(np.abs(marks).max() / (marks[-1] - marks[0])) + 1))
    runs = [
        " to ".join(f"{marks[end]:.{digits}g}" for end in sorted({first, stop - 1}))
        for first, stop in edges.reshape(-1, 2)[:_LISTED_STRETCHES]
    ]
    more = len(edges) // 2 - len(runs)
    return ", ".join(runs) + (f" and {more} more stretches" if more else "")


def _skew_notices(prepared: Prepared) -> Iterator[Notice]:
    marks, option = prepared.data.marks, prepared.data.model.mark
    values = prepared.events.pooled_marks()
    if marks.labels or option.transform == "rank" or abs(skew := skewness(values)) <= SKEWED:
        return
    log_helps = option.transform is None and values.min() > 0 and abs(skewness(np.log(values))) < 1
    yield SKEWED_MARK(column=option.column, skewness=skew, transform="log" if log_helps else "rank")


def _limit_notices(curves: CurveEstimates, grid: Grid) -> Iterator[Notice]:
    cv = [band[1, -1] / (grid.b - grid.a) for band in (curves.cv.pointwise, curves.cv.simultaneous)]
    over = ["cumulative efficacy over the interval"] if (np.array(cv) > 1).any() else []
    if (curves.ve.pointwise[1] > 1).any():
        over.append("efficacy")
    if over:
        yield LIMIT_ABOVE_100(of=" and of ".join(over))


def _bandwidth_notices(curves: CurveFit, by_rule: bool) -> Iterator[Notice]:
    smoother = curves.local.smoother
    width = smoother.grid.b - smoother.grid.a
    if by_rule and (curves.widened_from or smoother.bandwidth) > width:
        yield BANDWIDTH_SPANS_INTERVAL(bandwidth=smoother.bandwidth, width=width)
    if curves.widened_from is not None:
        yield BANDWIDTH_WIDENED(
            default=curves.widened_from, bandwidth=curves.local.smoother.bandwidth
        )
    if curves.cross_validation is not None:
        failed = np.isnan(curves.cross_validation.criterion).all()
        yield CROSS_VALIDATION_FAILED() if failed else CROSS_VALIDATED()
        criterion = curves.cross_validation.criterion
        if not failed and (best := np.nanargmax(criterion)) in (0, len(criterion) - 1):
            yield BANDWIDTH_AT_LADDER_END(
                end="widest" if best else "narrowest",
                curve="nearly flat whatever the truth" if best else "rough",
            )


def _window_notices(prepared: Prepared, fit: LocalFit) -> Iterator[Notice]:
    grid, events = fit.smoother.grid, prepared.events
    if not fit.estimable.all():
        yield _not_estimable(prepared, fit)
    sparse = [
        f"the {arm} arm at marks {stretches(grid.points, counts < SPARSE_EVENTS)}"
        for arm, counts in zip(("control", "treated"), fit.window_events, strict=True)
        if (counts < SPARSE_EVENTS).any()
    ]
    if sparse:
        is_few = bool(
            np.bincount(events.treated[events.marked], minlength=2).min() < ROUGH_CV_EVENTS
        )
        yield SPARSE_WINDOW(
            fewest=SPARSE_EVENTS,
            where="; and of ".join(sparse),
            rough=ROUGH_CUMULATIVE_BANDS(fewest=ROUGH_CV_EVENTS) if is_few else "",
        )
    low, high = events.mark_range
    if max(low - grid.a, grid.b - high) > 0.02 * (high - low):
        yield INTERVAL_BEYOND_MARKS(low=low, high=high)


def _not_estimable(prepared: Prepared, fit: LocalFit) -> Notice:
    empty_arm = (fit.window_events == 0).any(axis=0)
    causes = ["an arm has no event in the window"] if (empty_arm & ~fit.estimable).any() else []
    culprits = np.unique(fit.culprit[~fit.estimable & ~empty_arm])
    if len(culprits):
        names = ", ".join(f"`{prepared.data.coefficient_names[k]}`" for k in culprits)
        causes.append(f"the window's events do not determine the effect of {names}")
    where = stretches(fit.smoother.grid.points, ~fit.estimable)
    return GAP_IN_CURVES(where=where, causes=", or ".join(causes))


def absent_test_notices(
    prepared: Prepared, fit: Fit, outcomes: dict[str, Outcome]
) -> Iterator[Notice]:
    """Tests that need an order are not missed where the mark has none."""
    marks = prepared.data.marks
    absent = [
        name for name in ([SIEVE] if marks.is_unordered else TEST_NAMES) if name not in outcomes
    ]
    if prepared.data.given.determine(marks.contrasts()).all():  # It has a warning of its own.
        absent = [name for name in absent if name != SIEVE]
    reasons = {
        "the Cox model of the null hypothesis has no finite estimate, or leaves the score no "
        "variance": [name for name in absent if "score_" in name],
        SIEVE_NEEDS: [name for name in absent if name == SIEVE],
    }
    if fit.curves is not None and fit.curves.local.estimable.all() and not marks.is_category:
        reasons[
            "they have nothing to measure: no event has a mark in the stretch that they test, or "
            "the bandwidth is so wide, or the grid so coarse, that the curve cannot vary"
        ] = [name for name in absent if name.endswith((".general", ".monotone"))]
        reasons[GRID_TESTS_NEED()] = [name for name in absent if name.endswith("_grid")]
    for reason, names in reasons.items():
        if names:
            yield TESTS_NOT_COMPUTED(names=names, reason=reason)
