"""The warnings about a trial's follow-up, whatever its mark. Analyses and screens share them."""

from collections.abc import Iterator

import numpy as np

from markph.messages.pitfalls import HEAVY_TIES, UNEQUAL_FOLLOW_UP, UNLESS_ON_CALENDAR
from markph.schemas.base import Notice
from markph.schemas.estimates import Overall
from markph.stats.censoring import compare_censoring
from markph.stats.cox.ordinary_fit import fit_cox, treatment_effect
from markph.stats.cox.risk_sets import RiskSets
from markph.stats.events import Events
from markph.stats.trial import Trial

CENSORING_GAP = 0.1
CENSORING_STATISTIC = 3.29
"""A two-sided p of 0.001."""
TIES_SHIFT = 1 / 3
"""In standard errors. A bias of this size takes a point off a 95% interval's coverage."""


def design_notices(events: Events, overall: Overall) -> Iterator[Notice]:
    if events.trial.allocation is None:
        yield from _censoring_notices(events.trial)
        yield from _tie_notices(events, overall)


def _censoring_notices(trial: Trial) -> Iterator[Notice]:
    if trial.origin is not None:
        return
    gap = compare_censoring(trial)
    has_own_entries = trial.entry is not None and np.ptp(trial.entry) > 0
    if abs(gap.treated - gap.control) >= CENSORING_GAP and abs(gap.statistic) > CENSORING_STATISTIC:
        yield UNEQUAL_FOLLOW_UP(
            treated=gap.treated,
            control=gap.control,
            time=gap.time,
            unless=UNLESS_ON_CALENDAR() if has_own_entries else "",
        )


def _tie_notices(events: Events, overall: Overall) -> Iterator[Notice]:
    """Breslow's method shrinks an estimate by about half the share of a risk set that fails
    together. Efron's is fitted only if a sixfold error in that guide would matter."""
    if events.risk_sets.efron or overall.estimate is None or overall.se is None:
        return
    timeline = events.risk_sets.timeline
    guide = (timeline.failures - 1) / timeline.at_risk @ timeline.failures / len(events.treated) / 2
    if 6 * guide * abs(overall.estimate) < TIES_SHIFT * overall.se:
        return
    risk_sets = RiskSets(events.trial, efron=True)
    (fit,) = fit_cox(risk_sets, np.ones((len(events.treated), 1)))
    efron = treatment_effect(risk_sets, fit).estimate
    if abs(efron - overall.estimate) > TIES_SHIFT * overall.se:
        yield HEAVY_TIES(breslow=overall.ve, efron=1 - np.exp(efron))
