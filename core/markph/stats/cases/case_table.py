"""What is known of each event apart from its mark."""

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from markph.stats.events import Events
from markph.stats.trial import Bools, Floats, Ints

Adjustment: TypeAlias = Literal["flexible", "cubic"]

_CERTAIN = 1e-10
"""A probability this near 0 or 1 is the rounding of a risk set that holds one arm."""


@dataclass(frozen=True, eq=False)
class CaseTable:
    """What the sieve test conditions on. Each array has an entry an event."""

    treated: Bools
    chance: Floats
    """μ: the probability that the event is a treated subject's, given its risk set."""
    time: Floats | None
    """On the scale of the risk sets, which an origin makes the calendar. None for cases only."""
    covariates: Floats
    """Events by covariates, without the treatment."""
    stratum: Ints
    weight: Floats
    """1/π̂ for an event with a mark; all 1 when there is no weighting."""
    since_origin: Floats | None = None
    """The time since the subject's origin, when `time` is on the calendar."""
    unit: Ints | None = None
    """The independent unit, such as a village. None when the events are independent."""
    known: Bools | None = None
    """The events that have every mark adjusted for by `given`. None for all."""
    adjustment: Adjustment = "flexible"
    """Which columns stand for the time, the strata and the covariates."""
    mixed: bool = False
    """Whether a case may have several pathogens. A mark then comes as each case's share of one
    value, or as its mean rank, scaled so that the pathogens' ranks run from 0 to 1."""

    def ranks(self, marks: Floats) -> Floats:
        """R(mark) along the last axis, or for several pathogens its mean in each case."""
        if not self.mixed:
            return centred_ranks(marks)
        # Cases that are all alike must not seem to differ by their rounding errors.
        centred: Floats = (marks - marks.mean(axis=-1, keepdims=True)).round(13)
        return centred

    @property
    def informative(self) -> Bools:
        """The events that could have been in either arm, and have all that is adjusted for."""
        informative: Bools = (self.chance > _CERTAIN) & (self.chance < 1 - _CERTAIN)
        return informative if self.known is None else informative & self.known

    @property
    def follow_up(self) -> Floats | None:
        """The time since the origin, over which efficacy may wane."""
        return self.time if self.since_origin is None else self.since_origin

    def take(self, rows: Bools | Ints) -> "CaseTable":
        """Some of the events. A matrix of their numbers gives a stack of tables, one a row."""
        taken: dict[str, Any] = {
            name: each[rows] for name, each in vars(self).items() if isinstance(each, np.ndarray)
        }
        return replace(self, **taken)

    def given(self, mark: Floats, *, is_category: bool) -> "CaseTable":
        """Adjusted for another mark too, which is NaN where it is missing.

        A category is crossed with the strata, and a number is one more covariate.
        """
        known = ~np.isnan(mark) if self.known is None else self.known & ~np.isnan(mark)
        if not is_category:
            covariates = np.column_stack([self.covariates, np.nan_to_num(mark)])
            return replace(self, known=known, covariates=covariates)
        values, codes = np.unique(mark, return_inverse=True)
        stratum = np.unique(self.stratum * len(values) + codes, return_inverse=True)[1]
        return replace(self, known=known, stratum=stratum)


def case_table(events: Events, beta: Floats, adjustment: Adjustment = "flexible") -> CaseTable:
    """μ_i = Z_i1 − r_i1 at `beta`, the ordinary Cox fit on the scale of the risk sets."""
    trial, risk_sets = events.trial, events.risk_sets
    timeline, count = risk_sets.timeline, len(events.treated)
    if trial.allocation is None:
        residuals = risk_sets.residuals(risk_sets.moments_at(beta).mean)
        chance = events.treated - residuals[:, 0, 0] * risk_sets.scale[0]
    else:
        chance = np.full(count, trial.allocation)
    return CaseTable(
        treated=events.treated,
        chance=chance,
        time=timeline.times[timeline.event_times] if trial.allocation is None else None,
        covariates=trial.covariates[trial.event, 1:],
        stratum=np.zeros(count, np.intp) if trial.stratum is None else trial.stratum[trial.event],
        weight=np.ones(count) * np.ravel(events.weighting.inverse_weight),
        since_origin=None if trial.origin is None else trial.time[trial.event],
        unit=events.unit,
        adjustment=adjustment,
        mixed=trial.pathogens is not None,
    )


def centred_ranks(values: Floats) -> Floats:
    """R(x) = (midrank − ½)/m − ½, along the last axis."""
    count, order = values.shape[-1], np.argsort(values, axis=-1)
    order += np.arange(0, values.size, count).reshape(*values.shape[:-1], 1)
    ordered = values.take(order)
    is_new = np.ones(values.shape, np.bool_)
    np.not_equal(ordered[..., 1:], ordered[..., :-1], out=is_new[..., 1:])
    (starts,) = is_new.ravel().nonzero()
    ties = np.append(starts[1:], values.size) - starts
    centred = np.empty(values.size)
    centred[order.ravel()] = ((2 * (starts % count) + ties) / (2 * count) - 0.5).repeat(ties)
    return centred.reshape(values.shape)


def time_columns(time: Floats) -> Floats:
    """The first three Legendre polynomials of the time's rank, each with variance 1."""
    u = 2 * centred_ranks(time)
    polynomials = [3**0.5 * u, 5**0.5 * (3 * u**2 - 1) / 2, 7**0.5 * (5 * u**3 - 3 * u) / 2]
    return np.stack(polynomials, axis=-1)


def standard_columns(covariates: Floats) -> Floats:
    """Each covariate that varies, centred and divided by its standard deviation.

    In a stack, one that varies in only some of the tables is 0 in the others.
    """
    varies = np.ptp(covariates, axis=-2, keepdims=True) > 0
    sd = np.where(varies, covariates.std(axis=-2, keepdims=True), np.inf)
    standard: Floats = (covariates - covariates.mean(axis=-2, keepdims=True)) / sd
    return standard[..., varies.any(axis=tuple(range(varies.ndim - 1)))]
