"""A trial's events, with all that the estimators need to know about them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from markph.stats.cox.risk_sets import RiskSets
from markph.stats.trial import Bools, Floats, Trial
from markph.stats.weighting import Weighting


@dataclass(frozen=True, eq=False)
class Events:
    """Each array has one entry per event, in row order."""

    trial: Trial
    risk_sets: RiskSets
    weighting: Weighting

    @cached_property
    def marks(self) -> Floats:
        """NaN where the mark is missing."""
        return self.trial.mark[self.trial.event]

    @cached_property
    def marked(self) -> Bools:
        return ~np.isnan(self.marks)

    @cached_property
    def constant(self) -> Floats:
        """The function g = 1 of the mark, as a column."""
        return self.marked[:, None].astype(float)

    @cached_property
    def treated(self) -> Bools:
        return self.trial.covariates[self.trial.event, 0] > 0
