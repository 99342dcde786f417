"""Events from designs drawn at random, in which a known thing changes efficacy."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from markph.stats.cases.case_table import CaseTable
from markph.stats.trial import Floats
from markph.stats.weighting import InverseProbability
from testbed.random_designs import RandomDesign, draw_events


@dataclass(frozen=True, eq=False)
class DrawnEvents:
    """The events of one trial, with marks that so far have no effect."""

    cases: CaseTable
    marks: Floats
    log_odds: Floats
    """The true log odds that each event is in the treated arm."""
    generator: np.random.Generator

    def with_effect(self, log_ratio: Floats) -> CaseTable:
        """The arms drawn again, with this added to each event's log hazard ratio."""
        chance = expit(self.log_odds + log_ratio)
        return replace(self.cases, treated=self.generator.random(len(chance)) < chance)

    def weighted(self, cases: CaseTable, marks: Floats) -> tuple[CaseTable, Floats]:
        """With about a quarter of the marks missing, by the arm and by a variable that is related
        to the first mark, and weights from a logistic model that is fitted to those two."""
        first = np.atleast_2d(marks)[0]
        related = (first - first.mean()) / (first.std() or 1)
        related = 0.7 * related + 0.7 * self.generator.standard_normal(len(first))
        predictors = np.column_stack([cases.treated, related * cases.treated, related])
        marked = self.generator.random(len(first)) < expit(1.5 + predictors @ [-0.7, 0.4, 0.3])
        weight = np.ravel(InverseProbability(marked, predictors, None).inverse_weight)
        return replace(cases, weight=weight), np.where(marked, marks, np.nan)


def draw_trial(design: RandomDesign, marks: int, generator: np.random.Generator) -> DrawnEvents:
    """The marks are correlated at 0.6, given the time, stratum and covariate."""
    cases, drawn = draw_events(design, marks, generator, correlation=0.6)
    assert cases.time is not None
    covariate = cases.covariates.sum(axis=1)
    log_ratio = design.log_hazard_ratio(cases.time / 365, cases.stratum, covariate)
    return DrawnEvents(cases, drawn, logit(design.allocation) + log_ratio, generator)
