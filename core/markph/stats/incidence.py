"""Incidence rates and cumulative incidence in each arm."""

from dataclasses import dataclass, replace

import numpy as np

from markph.stats.cox.timeline import build_timeline
from markph.stats.trial import Floats, Trial


def follow_up_by_arm(trial: Trial) -> Floats:
    """The time at risk of the controls, then of the treated; NaN where there is none."""
    at_risk = trial.time if trial.entry is None else trial.time - trial.entry
    total = np.bincount(trial.covariates[:, 0] > 0, at_risk, minlength=2)
    return np.where(total > 0, total, np.nan)


@dataclass(frozen=True, eq=False)
class Incidence:
    """Arrays are arms (control, then treated) by times by causes."""

    times: Floats
    estimate: Floats
    se: Floats


def cumulative_incidence(trial: Trial, causes: Floats) -> Incidence:
    """The cumulative incidence at each event time.

    `causes` is events by causes: each event has its weight under its own cause, and 0 elsewhere. An
    event with no cause is a competing risk for all of them.
    """
    timeline = build_timeline(replace(trial, stratum=None, origin=None))
    size, arms = len(timeline.times) + 1, []
    for arm in (0, 1):
        rows = trial.covariates[:, 0] == arm
        at_risk = rows & (timeline.first < timeline.stop)
        change = np.bincount(timeline.first[at_risk], minlength=size)
        change -= np.bincount(timeline.stop[at_risk], minlength=size)
        own = rows[trial.event, None].astype(float)
        counts = (timeline.by_time(each) for each in (own, own * causes, own * causes**2))
        arms.append(_aalen_johansen(np.maximum(np.cumsum(change)[:-1, None], 1), *counts))
    estimate, variance = np.stack(arms, axis=1)
    return Incidence(timeline.times, estimate, np.sqrt(np.maximum(variance, 0)))


def _aalen_johansen(at_risk: Floats, failed: Floats, caused: Floats, squares: Floats) -> Floats:
    """F(t) = Σ S(s−) d_k(s)/n(s) (Aalen and Johansen 1978), and its delta-method variance

    Σ (F(t) − F(s))² d/(n (n − d)) − 2 (F(t) − F(s)) S(s−) d_k/n² + S(s−)² (Σw² − d_k²/n)/n².
    """
    before = np.cumprod(np.vstack([[1.0], 1 - failed / at_risk]), axis=0)[:-1]
    total = np.cumsum(before * caused / at_risk, axis=0)
    greenwood = failed / (at_risk * np.maximum(at_risk - failed, 1))
    cross = before * caused / at_risk**2
    own = before**2 * (squares - caused**2 / at_risk) / at_risk**2
    variance = (
        total**2 * np.cumsum(greenwood, axis=0)
        - 2 * total * np.cumsum(total * greenwood + cross, axis=0)
        + np.cumsum(total**2 * greenwood + 2 * total * cross + own, axis=0)
    )
    return np.stack([total, variance])
