"""Whether follow-up ends differently in the two arms."""

from dataclasses import dataclass

import numpy as np

from markph.stats.inference.influence import design_effect
from markph.stats.trial import Floats, Ints, Trial

_INTERVALS = 20


@dataclass(frozen=True)
class CensoringGap:
    """Where the arms' probabilities of being uncensored are furthest apart."""

    time: float
    control: float
    treated: float
    statistic: float
    """The stratified log-rank statistic of censoring, over all of follow-up."""


def compare_censoring(trial: Trial) -> CensoringGap:
    """From a life table of censoring, whose intervals end at quantiles of the event times.

    An event counts as at risk of censoring for half of its interval. Censoring after the last event
    changes no risk set, and is ignored.
    """
    levels = np.arange(1, _INTERVALS + 1) / _INTERVALS
    ends = np.unique(np.quantile(trial.time[trial.event], levels, method="inverted_cdf"))
    at_risk, censored = _life_table(trial, ends)
    hazard = censored.sum(axis=0) / np.maximum(at_risk.sum(axis=0), 1)
    control, treated = np.cumprod(1 - hazard, axis=1)
    widest = np.abs(treated - control).argmax()
    statistic = _log_rank(at_risk, censored) / np.sqrt(_design_effect(trial, ends[-1]))
    return CensoringGap(ends[widest], control[widest], treated[widest], statistic)


def _design_effect(trial: Trial, end: float) -> float:
    """That of the difference between the arms in the share who are censored before `end`."""
    if trial.unit is None:
        return 1
    last = _stays_in_an_arm(trial)[0]
    arm, left = trial.covariates[last, 0].astype(np.intp), (~trial.event & (trial.time < end))[last]
    share = np.bincount(arm, left) / np.maximum(np.bincount(arm), 1)
    terms = (arm - arm.mean()) * (left - share[arm])
    return float(design_effect(terms[:, None], trial.unit[last])[0])


def _life_table(trial: Trial, ends: Floats) -> tuple[Floats, Floats]:
    """The numbers at risk and censored, as strata by arms by intervals."""
    last, entry = _stays_in_an_arm(trial)
    group = trial.covariates[last, 0].astype(np.intp)
    if trial.stratum is not None:
        group += 2 * trial.stratum[last]
    shape = (group.max() // 2 + 1, 2, len(ends) + 1)

    def tally(cells: Ints) -> Floats:
        return np.bincount(cells, minlength=np.prod(shape)).reshape(shape)[..., :-1].astype(float)

    first = group * shape[2]
    stop = first + np.searchsorted(ends, trial.time[last], "right")
    start = first if entry is None else first + np.searchsorted(ends, entry, "right")
    left, failed = tally(stop), tally(stop[trial.event[last]])
    return np.cumsum(tally(start) - left, axis=2) + left - failed / 2, left - failed


def _stays_in_an_arm(trial: Trial) -> tuple[Ints | slice, Floats | None]:
    """The last row and the first entry of each subject in each arm. Other rows end in no exit."""
    if trial.subject is None or trial.entry is None:
        return slice(None), trial.entry
    stay = 2 * trial.subject + trial.covariates[:, 0].astype(np.intp)
    order = np.lexsort((trial.event, trial.time, stay))
    firsts = np.flatnonzero(np.diff(stay[order], prepend=-1))
    return order[np.r_[firsts[1:], len(order)] - 1], trial.entry[order[firsts]]


def _log_rank(at_risk: Floats, censored: Floats) -> float:
    """Σ (O − E) / √ΣV for the treated arm, with the hypergeometric variance (Mantel 1966)."""
    total, exits = np.maximum(at_risk.sum(axis=1), 1), censored.sum(axis=1)
    share = at_risk[:, 1] / total
    variance = exits * share * (1 - share) * (total - exits) / np.maximum(total - 1, 1)
    return float((censored[:, 1] - exits * share).sum() / np.sqrt(max(variance.sum(), 1e-12)))
