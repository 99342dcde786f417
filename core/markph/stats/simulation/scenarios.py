"""Simulated trials whose true β(v) is known: section 3 of the paper. Marks lie in [0, 1]."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import exprel

from markph.stats.trial import Bools, Floats, Trial


class Scenario(Protocol):
    def rates(self) -> Floats:
        """The hazard of an event with any mark: control, then treated."""

    def marks(self, uniform: Floats, treated: Bools) -> Floats:
        """The quantile function of the mark, in each subject's arm."""

    def log_hazard_ratio(self, marks: Floats) -> Floats: ...

    def integrated_hazard_ratio(self, marks: Floats) -> Floats:
        """The integral of exp β from 0."""


@dataclass(frozen=True)
class LogLinear:
    """Equation (13): λ(t, v | z) = exp(γv + (α + βv) z)."""

    alpha: float
    beta: float
    gamma: float

    def rates(self) -> Floats:
        return np.array([exprel(self.gamma), np.exp(self.alpha) * exprel(self.gamma + self.beta)])

    def marks(self, uniform: Floats, treated: Bools) -> Floats:
        slope = self.gamma + self.beta * treated
        flat = np.abs(slope) < 1e-12
        return np.where(flat, uniform, np.log1p(uniform * np.expm1(slope)) / (slope + flat))

    def log_hazard_ratio(self, marks: Floats) -> Floats:
        return self.alpha + self.beta * marks

    def integrated_hazard_ratio(self, marks: Floats) -> Floats:
        integral: Floats = np.exp(self.alpha) * marks * exprel(self.beta * marks)
        return integral


class Crossing:
    """λ = 1 for controls and 2v for the treated: VE = 1 - 2v, with none overall."""

    def rates(self) -> Floats:
        return np.ones(2)

    def marks(self, uniform: Floats, treated: Bools) -> Floats:
        return np.where(treated, np.sqrt(uniform), uniform)

    def log_hazard_ratio(self, marks: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(2 * marks)

    def integrated_hazard_ratio(self, marks: Floats) -> Floats:
        return marks**2


SCENARIOS: dict[str, Scenario] = {
    "M1": LogLinear(0, 0, 0.3),
    "M2": LogLinear(-0.5, 0.5, 0.3),
    "M3": LogLinear(-0.6, 0.6, 0.3),
    "M4": LogLinear(-0.6, 0, 0.3),
    "M5": LogLinear(-0.69, 0, 0.3),
    "M6": LogLinear(-1.2, 1.2, 0.3),
    "M7": LogLinear(-1.5, 1.5, 0.3),
    "M8": LogLinear(-1.8, 1.8, 0.3),
    "crossing": Crossing(),
}


def true_cv(scenario: Scenario, a: float, marks: Floats) -> Floats:
    integral = scenario.integrated_hazard_ratio
    return marks - a - (integral(marks) - integral(np.array([a])))


def censoring_rate(scenario: Scenario, allocation: float, share: float) -> float:
    """The rate c of exponential censoring at which Σ_arms P(arm) c / (c + rate) is `share`."""
    control, treated = scenario.rates()
    linear = (1 - allocation) * treated + allocation * control - share * (control + treated)
    constant = share * control * treated
    root = np.sqrt(linear**2 + 4 * (1 - share) * constant)
    return float(
        2 * constant / (root + linear) if linear > 0 else (root - linear) / (2 - 2 * share)
    )


def simulate_trial(
    scenario: Scenario,
    subjects: int,
    allocation: float,
    censoring: float,
    generator: np.random.Generator,
) -> Trial:
    """One trial, with an expected proportion `censoring` of its subjects censored."""
    treated = generator.random(subjects) < allocation
    failure = scenario.rates()[treated.astype(np.intp)]
    leaving = failure + censoring_rate(scenario, allocation, censoring)
    time = generator.exponential(size=subjects) / leaving
    event = generator.random(subjects) < failure / leaving
    mark = np.full(subjects, np.nan)
    mark[event] = scenario.marks(generator.random(event.sum()), treated[event])
    return Trial(time=time, event=event, mark=mark, covariates=treated[:, None].astype(float))
