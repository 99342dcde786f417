"""The warnings that an analysis's curves and tests call for."""

from collections.abc import Iterator

import numpy as np

from markph.analysis.estimates import TEST_NAMES, CurveEstimates
from markph.analysis.one_mark.fitting import CurveFit, Fit
from markph.analysis.one_mark.mark_warnings import SIEVE_NEEDS
from markph.analysis.one_mark.preparation import Prepared
from markph.analysis.one_mark.sieve_tests import SIEVE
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
        yield Notice(
            code="discrete_mark",
            message="The mark has just two values, and anything given between them is only a blend "
            "of the two, or has no estimate. Read `ve_by_value` and the sieve test.",
        )
        return
    if np.ptp(prepared.events.treated.astype(int)) == 0:
        yield Notice(
            code="not_estimable",
            message="With events in one arm only there is no curve, at any bandwidth. Read the "
            "overall efficacy and its limit.",
        )
        return
    if marks.labels:
        yield Notice(
            code="discrete_mark",
            message=f"The mark has just {len(marks.labels)} values, and the curve blends each with "
            "its neighbours. Its intervals can miss the efficacy at one value, most of all at the "
            "ends, such as an exact match. Read `ve_by_value` for those.",
        )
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
        f"{marks[first]:.{digits}g}" + (f" to {marks[stop - 1]:.{digits}g}" * int(stop > first + 1))
        for first, stop in edges.reshape(-1, 2)[:_LISTED_STRETCHES]
    ]
    more = len(edges) // 2 - len(runs)
    return ", ".join(runs) + (f" and {more} more stretches" if more else "")


def _skew_notices(prepared: Prepared) -> Iterator[Notice]:
    marks, option = prepared.data.marks, prepared.data.model.mark
    values = marks.values[~np.isnan(marks.values)]
    if marks.labels or option.transform == "rank" or abs(skew := skewness(values)) <= SKEWED:
        return
    log_helps = option.transform is None and values.min() > 0 and abs(skewness(np.log(values))) < 1
    yield Notice(
        code="skewed_mark",
        message=f"`{option.column}` is very skewed (its skewness is {skew:.2g}), so most events "
        "lie within one window and the curve is flattened: its bands can miss the truth far more "
        f'often than they state. Use "transform": "{"log" if log_helps else "rank"}". The sieve '
        "test is the same either way.",
    )


def _limit_notices(curves: CurveEstimates, grid: Grid) -> Iterator[Notice]:
    cv = [band[1, -1] / (grid.b - grid.a) for band in (curves.cv.pointwise, curves.cv.simultaneous)]
    over = ["cumulative efficacy over the interval"] * bool((np.array(cv) > 1).any())
    over += ["efficacy"] * bool((curves.ve.pointwise[1] > 1).any())
    if over:
        yield Notice(
            code="limit_above_100",
            message=f"An upper limit of {' and of '.join(over)} would mean efficacy above 100%, "
            "which is impossible. Such limits are symmetric, and too rough at high efficacy: read "
            "them as 100%.",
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
            "The sieve and score tests are not affected.",
        )
        criterion = curves.cross_validation.criterion
        if not failed and (best := np.nanargmax(criterion)) in (0, len(criterion) - 1):
            yield Notice(
                code="bandwidth_at_ladder_end",
                message=f"Cross-validation chose the {'widest' if best else 'narrowest'} bandwidth "
                "that it tried, so it found no best one, and the curve is "
                f"{'nearly flat whatever the truth' if best else 'rough'}. Give a `bandwidth`, or "
                "leave it to the default.",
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
        is_few = bool(
            np.bincount(events.treated[events.marked], minlength=2).min() < ROUGH_CV_EVENTS
        )
        yield Notice(
            code="sparse_window",
            message=f"The window holds fewer than {SPARSE_EVENTS} marked events of "
            f"{'; and of '.join(sparse)}. Estimates and intervals there are rough. Widen the "
            "bandwidth or narrow the interval."
            + f" With under {ROUGH_CV_EVENTS} in an arm, the bands of cumulative efficacy can be "
            "too narrow." * is_few,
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
        f"There is no finite estimate at marks {where}: {', or '.join(causes)}. The curves have a "
        "gap there. Cumulative efficacy stops at the gap, and its simultaneous band and the "
        "paper's six tests could not be computed. Widen the bandwidth, narrow the interval or "
        "simplify the model."
    )


def absent_test_notices(
    prepared: Prepared, fit: Fit, outcomes: dict[str, Outcome]
) -> Iterator[Notice]:
    """Tests that need an order are not missed where the mark has none."""
    marks = prepared.data.marks
    absent = [
        name for name in ([SIEVE] if marks.is_unordered else TEST_NAMES) if name not in outcomes
    ]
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
        reasons[
            "they need two test points or more (from `constancy_from` on, for constant efficacy), "
            "with an event between each two neighbours and a curve that can vary between them. "
            "Try a coarser `test_grid`"
        ] = [name for name in absent if name.endswith("_grid")]
    for reason, names in reasons.items():
        if listed := ", ".join(f"`{name}`" for name in names):
            message = f"These tests could not be computed: {listed}. The reason is that {reason}."
            yield Notice(code="test_not_available", message=message)
