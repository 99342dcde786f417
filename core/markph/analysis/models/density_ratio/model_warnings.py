"""The warnings that a density-ratio model calls for."""

from collections.abc import Iterator

import numpy as np

from markph.analysis.one_mark.mark_warnings import EXTREME_WEIGHT
from markph.schemas.base import Notice
from markph.schemas.density_ratio import DensityRatio, DensityRatioTests
from markph.stats.cases.density_ratio import DensityRatioFit
from markph.stats.cases.density_ratio_fit import MIN_EVENTS
from markph.stats.trial import Floats
from markph.stats.weighting import InverseProbability
from markph.tables.wording import count

_FEW_EVENTS = 10
_EVENTS_PER_MARK = 5


def density_ratio_notices(
    fit: DensityRatioFit, marks: Floats, result: DensityRatio, level: float, *, followed: bool
) -> Iterator[Notice]:
    """`marks` is events by marks. Cases only are not `followed`."""
    yield from _lost_events(fit, marks)
    if not fit.estimable:
        message = f"The density-ratio model has no estimate, as {_obstacle(fit, result)}"
        yield Notice(code="density_ratio_not_estimable", message=message)
        return
    if result.gamma.estimate is None:
        yield Notice(
            code="density_ratio_not_estimable",
            message="The density-ratio model gives no VE, as the ordinary Cox model has no finite "
            "estimate. Its slopes and their tests do not need one. Try fewer `covariates`.",
        )
    arm, events = _smaller_arm(fit)
    if events < max(_FEW_EVENTS, _EVENTS_PER_MARK * fit.size):
        yield Notice(
            code="density_ratio_few_events",
            message=f"The density-ratio model rests on {count(events, 'marked event')} in the "
            f"{arm} arm. With so few its intervals are too narrow and its tests reject too often. "
            "Rely on the sieve test.",
        )
    yield from _failed_checks(result.tests, level)
    yield from _absent_checks(result.tests, followed=followed)
    at = np.array(result.at)
    outside = ((at < np.nanmin(marks, axis=0)) | (at > np.nanmax(marks, axis=0))).any(axis=1)
    if outside.any():
        yield Notice(
            code="density_ratio_extrapolated",
            message=f"The density-ratio model is extrapolated beyond the events' marks at "
            f"{count(outside.sum(), 'point')} asked for. Check `at`, which takes the first mark "
            "after any transform.",
        )


def _smaller_arm(fit: DensityRatioFit) -> tuple[str, int]:
    events = np.bincount(fit.regression.treated[fit.marked], minlength=2)
    return ("control", "treated")[events.argmin()], int(events.min())


def _lost_events(fit: DensityRatioFit, marks: Floats) -> Iterator[Notice]:
    lost = ~np.isnan(marks[:, 0]) & ~fit.marked
    if not lost.any():
        return
    weighting, treated = fit.regression.weighting, int(fit.regression.treated[lost].sum())
    remedy = (
        "That is biased if having the marks depends on both the arm and the marks. "
        'Consider "missing": "ipw" or "aipw".'
    )
    if isinstance(weighting, InverseProbability):
        remedy = "It weights the other events to make up for them."
        if weighting.model.min_probability < 1 / EXTREME_WEIGHT:
            remedy += (
                f" Some had a fitted chance of {weighting.model.min_probability:.1%} of having "
                "every mark, so its estimates are unreliable. Consider fewer `missing_predictors`."
            )
    yield Notice(
        code="density_ratio_missing_marks",
        message=f"A further mark is missing for {count(lost.sum(), 'event')} with the first "
        f"({treated:,} treated), and the density-ratio model uses none of their marks. {remedy}",
    )


def _obstacle(fit: DensityRatioFit, result: DensityRatio) -> str:
    arm, events = _smaller_arm(fit)
    if events < MIN_EVENTS:
        which = "every mark" if fit.size > 1 else "a mark"
        return f"it needs {MIN_EVENTS} events with {which} in the {arm} arm, which has {events}."
    names = ", ".join(f"`{name}`" for name in result.beta)
    if np.linalg.matrix_rank(fit.regression.likelihoods.design[:, 0], rtol=1e-5) <= fit.size:
        return f"one of {names} is constant or follows from the others. Use fewer `marks`."
    return (
        f"the arms' events do not overlap in {names}, so that the best slope is infinite. That is "
        "no evidence against a sieve effect: the sieve test still applies."
    )


def _failed_checks(tests: DensityRatioTests, level: float) -> Iterator[Notice]:
    fit, independence = tests.fit.p_value, tests.independence.p_value
    if fit is not None and fit <= 1 - level:
        yield Notice(
            code="density_ratio_fit",
            message=f"The density-ratio model fits poorly (p = {fit:.2g}): the log hazard ratio "
            "does not look like a straight line in the mark, so its VE may mislead. Try a "
            "`transform`, or compare it with a kernel curve.",
        )
    if independence is not None and independence <= 1 - level:
        yield Notice(
            code="density_ratio_independence",
            message=f"The marks change with time within an arm (p = {independence:.2g}), which the "
            "density-ratio model assumes they do not. If efficacy wanes too, the model takes that "
            "for a sieve effect. Rely on the sieve test, or use `since` and `tau` for one period.",
        )


def _absent_checks(tests: DensityRatioTests, *, followed: bool) -> Iterator[Notice]:
    reasons = []
    if tests.fit.p_value is None:
        reasons.append("its fit, since with so few different marks it fits them exactly")
    if followed and tests.independence.p_value is None:
        reasons.append("drift in the marks, since within an arm the marks or the times are all one")
    for reason in reasons:
        message = f"The density-ratio model has no check of {reason}."
        yield Notice(code="test_not_available", message=message)
