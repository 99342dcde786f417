"""The probability that an event is in the treated arm, given its time, stratum and covariates.

It is the penalised logistic regression logit p = logit μ + Xδ: the null model of the sieve test.
"""

from typing import TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import logit

from markph.stats.cases.adjustment import adjustment_columns
from markph.stats.cases.case_table import CaseTable
from markph.stats.cases.logistic import PENALTY as PENALTY
from markph.stats.cases.logistic import GroupedDesign, LogisticFit, fit_logistic
from markph.stats.trial import Floats, Ints

ArmModel: TypeAlias = LogisticFit

_latest: WeakKeyDictionary[CaseTable, tuple[Ints, ArmModel | None]] = WeakKeyDictionary()


def arm_model_among(cases: CaseTable, events: Ints) -> ArmModel | None:
    """The model of some events. The sieve test and the sieve effect ask for the same one in turn,
    so the latest is kept for as long as `cases` is."""
    latest = _latest.get(cases)
    if latest is None or not np.array_equal(latest[0], events):
        latest = _latest[cases] = events, fit_arm_model(cases.take(events))
    return latest[1]


def fit_arm_model(cases: CaseTable, further: Floats | None = None) -> ArmModel | None:
    """None unless both arms have an event, in every table of a stack.

    `further` holds more columns of X. The weights are divided by their mean in each arm.
    """
    treated = cases.treated
    if treated.all(axis=-1).any() or not treated.any(axis=-1).all():
        return None
    means = (cases.weight.mean(axis=-1, where=arm, keepdims=True) for arm in (treated, ~treated))
    weight = cases.weight / np.where(treated, *means)
    dense, group = adjustment_columns(cases)
    design = GroupedDesign(dense if further is None else np.hstack([dense, further]), group)
    start = np.zeros((*treated.shape[:-1], len(design.penalty)))
    start[..., 0] = logit(treated.mean(axis=-1)) - logit(cases.chance.mean(axis=-1))
    return fit_logistic(design, treated, logit(cases.chance), weight, start)
