"""Trials like real ones: 4,000 subjects, 2:1, rare events, skewed marks and a covariate.

The hazard is c f(v) exp((α + βv) z + 0.4 x), with f the gamma density of shape 3. Follow-up is
three years with 5% dropout a year, and is recorded in whole days.
"""

from dataclasses import dataclass

import numpy as np

from markph.stats.trial import Floats, Trial

SUBJECTS = 4000
_SHAPE = 3
_DAYS = 1095


@dataclass(frozen=True)
class Efficacy:
    alpha: float
    beta: float

    def ve(self, marks: Floats) -> Floats:
        return 1 - np.exp(self.alpha + self.beta * marks)

    def cv(self, marks: Floats) -> Floats:
        """The true cumulative efficacy, integrated from the first of `marks`."""
        width: Floats = marks - marks[0]
        growth = np.expm1(self.beta * width) / self.beta if self.beta else width
        integral: Floats = width - np.exp(self.alpha + self.beta * marks[0]) * growth
        return integral


EFFICACIES = {
    "none": Efficacy(0, 0),
    "constant": Efficacy(np.log(0.5), 0),
    "falling": Efficacy(-1.4, 0.22),
}


def realistic_trial(efficacy: Efficacy, events: int, generator: np.random.Generator) -> Trial:
    """A trial with about `events` events."""
    treated = generator.random(SUBJECTS) < 2 / 3
    x = generator.standard_normal(SUBJECTS)
    mark_scale = 1 / (1 - efficacy.beta * treated)
    risk = np.exp(efficacy.alpha * treated + 0.4 * x) * mark_scale**_SHAPE
    followed = np.minimum(generator.exponential(20 * 365, SUBJECTS), _DAYS)
    rate = -np.log1p(-events / SUBJECTS) * risk / np.mean(risk * followed)
    failure = generator.exponential(1 / rate)
    event = failure <= followed
    return Trial(
        time=np.ceil(np.minimum(failure, followed)),
        event=event,
        mark=np.where(event, generator.gamma(_SHAPE, mark_scale), np.nan),
        covariates=np.column_stack([treated, x]),
    )
