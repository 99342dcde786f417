"""Risk sets for a table of the cases alone."""

from dataclasses import replace

import numpy as np

from markph.stats.cox.risk_sets import RiskSets
from markph.stats.cox.risk_sums import PatternSums
from markph.stats.trial import Trial


class AllocatedRiskSets(RiskSets):
    """When events are rare, every risk set keeps the trial's share of treated subjects.

    The partial likelihood is then that of a logistic regression of the arm with offset
    logit(allocation) (Dai, Li and Gilbert 2014). The treatment is its only coefficient.
    """

    def __init__(self, trial: Trial, allocation: float) -> None:
        super().__init__(replace(trial, covariates=trial.covariates[:, :1], stratum=None))
        arms = (np.array([[0.0], [1.0]]) - self.centre) / self.scale
        self.span = 1 / self.scale
        self._sums = PatternSums(arms, np.array([[1 - allocation, allocation]]))


def risk_sets_of(trial: Trial, *, efron: bool = False) -> RiskSets:
    """The risk sets of a trial with follow-up, or of its cases alone."""
    if trial.allocation is None:
        return RiskSets(trial, efron=efron)
    return AllocatedRiskSets(trial, trial.allocation)
