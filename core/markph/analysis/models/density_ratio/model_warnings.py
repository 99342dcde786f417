"""The warnings that a density-ratio model calls for."""

from collections.abc import Iterator

import numpy as np

from markph.analysis.one_mark.mark_warnings import EXTREME_WEIGHT
from markph.messages.density_ratio import (
    COLLINEAR_MARKS,
    DENSITY_RATIO_EXTRAPOLATED,
    DENSITY_RATIO_FEW_EVENTS,
    DENSITY_RATIO_FIT,
    DENSITY_RATIO_INDEPENDENCE,
    DENSITY_RATIO_MISSING_MARKS,
    EXTREME_JOINT_WEIGHTS,
    NO_CHECK,
    NO_EFFICACY_ESTIMATE,
    NO_ESTIMATE,
    UNWEIGHTED_FURTHER_MARKS,
)
from markph.schemas.base import Notice
from markph.schemas.density_ratio import DensityRatio, DensityRatioTests
from markph.stats.cases.density_ratio import DensityRatioFit
from markph.stats.cases.density_ratio_fit import MIN_EVENTS
from markph.stats.trial import Floats
from markph.stats.weighting import InverseProbability

_FEW_EVENTS = 10
_EVENTS_PER_MARK = 5


def density_ratio_notices(
    fit: DensityRatioFit, marks: Floats, result: DensityRatio, level: float, *, followed: bool
) -> Iterator[Notice]:
    """`marks` is events by marks. Cases only are not `followed`."""
    yield from _lost_events(fit, marks)
    if not fit.estimable:
        yield NO_ESTIMATE(obstacle=_obstacle(fit, result))
        return
    if result.gamma.estimate is None:
        yield NO_EFFICACY_ESTIMATE()
    arm, events = _smaller_arm(fit)
    if events < max(_FEW_EVENTS, _EVENTS_PER_MARK * fit.size):
        yield DENSITY_RATIO_FEW_EVENTS(events=events, arm=arm)
    yield from _failed_checks(result.tests, level)
    yield from _absent_checks(result.tests, followed=followed)
    at = np.array(result.at)
    outside = ((at < np.nanmin(marks, axis=0)) | (at > np.nanmax(marks, axis=0))).any(axis=1)
    if outside.any():
        yield DENSITY_RATIO_EXTRAPOLATED(points=outside.sum())


def _smaller_arm(fit: DensityRatioFit) -> tuple[str, int]:
    events = np.bincount(fit.regression.treated[fit.marked], minlength=2)
    return ("control", "treated")[events.argmin()], int(events.min())


def _lost_events(fit: DensityRatioFit, marks: Floats) -> Iterator[Notice]:
    lost = ~np.isnan(marks[:, 0]) & ~fit.marked
    if not lost.any():
        return
    weighting, treated = fit.regression.weighting, int(fit.regression.treated[lost].sum())
    remedy: str = UNWEIGHTED_FURTHER_MARKS()
    if isinstance(weighting, InverseProbability):
        remedy = "It weights the other events to make up for them."
        if weighting.model.min_probability < 1 / EXTREME_WEIGHT:
            remedy += EXTREME_JOINT_WEIGHTS(probability=weighting.model.min_probability)
    yield DENSITY_RATIO_MISSING_MARKS(events=lost.sum(), treated=treated, remedy=remedy)


def _obstacle(fit: DensityRatioFit, result: DensityRatio) -> str:
    arm, events = _smaller_arm(fit)
    if events < MIN_EVENTS:
        which = "every mark" if fit.size > 1 else "a mark"
        return f"it needs {MIN_EVENTS} events with {which} in the {arm} arm, which has {events}."
    names = ", ".join(f"`{name}`" for name in result.beta)
    if np.linalg.matrix_rank(fit.regression.likelihoods.design[:, 0], rtol=1e-5) <= fit.size:
        return COLLINEAR_MARKS(names=names)
    return (
        f"the arms' events do not overlap in {names}, so that the best slope is infinite. That is "
        "no evidence against a sieve effect: the sieve test still applies."
    )


def _failed_checks(tests: DensityRatioTests, level: float) -> Iterator[Notice]:
    fit, independence = tests.fit.p_value, tests.independence.p_value
    if fit is not None and fit <= 1 - level:
        yield DENSITY_RATIO_FIT(p_value=fit)
    if independence is not None and independence <= 1 - level:
        yield DENSITY_RATIO_INDEPENDENCE(p_value=independence)


def _absent_checks(tests: DensityRatioTests, *, followed: bool) -> Iterator[Notice]:
    reasons = []
    if tests.fit.p_value is None:
        reasons.append("its fit, since with so few different marks it fits them exactly")
    if followed and tests.independence.p_value is None:
        reasons.append("drift in the marks, since within an arm the marks or the times are all one")
    for reason in reasons:
        yield NO_CHECK(reason=reason)
