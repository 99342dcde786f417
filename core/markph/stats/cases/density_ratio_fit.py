"""The logistic regression of the arm on the marks, which fits the density ratio (Qin 1998).

Arrays are events by models by coefficients: one model of several marks, or thousands of one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit

from markph.stats.cox.likelihood import Derivatives
from markph.stats.kernel.local_fit import invert
from markph.stats.newton import maximise
from markph.stats.trial import Bools, Floats, Ints
from markph.stats.weighting import Weighting

MIN_EVENTS = 2
"""Marked events in each arm. The slope fits a lone one exactly, so the sandwich misses it."""


class ArmLikelihoods:
    """Σ c₁ log p + c₀ log(1 - p) over the events that have all of a model's marks.

    Without weights c₁ is the arm and c₀ is 1 - c₁. Under `aipw` a marked event also stands in
    for unmarked events of either arm.
    """

    def __init__(self, marks: Floats, treated: Bools, weighting: Weighting) -> None:
        marked = ~np.isnan(marks.sum(axis=2))
        self.centre, self.scale = _centre_and_scale(marks, marked)
        scaled = np.where(marked[:, :, None], (marks - self.centre) / self.scale, 0)
        self.design: Floats = np.dstack([marked, scaled])
        """1, then the scaled marks; all 0 for an event that lacks one."""
        arms = weighting.collect(np.column_stack([~treated, treated]).astype(float))
        self.control: Floats = arms[:, :1] * marked
        self.treated: Floats = arms[:, 1:] * marked
        self.count = marks.shape[1]
        self.span: Floats = np.ones(self.design.shape[2])
        self.magnitude: Floats = np.zeros(self.design.shape[1:])

    def at_common(self, beta: Floats) -> Derivatives:
        return self.at(np.tile(beta, (self.count, 1)), np.arange(self.count))

    def at(self, beta: Floats, which: Ints) -> Derivatives:
        design, control, treated = (a[:, which] for a in (self.design, self.control, self.treated))
        odds = np.einsum("emk,mk->em", design, beta)
        p, q = expit(odds), expit(-odds)
        spread = design * ((control + treated) * p * q)[:, :, None]
        return Derivatives(
            value=(treated * log_expit(odds) + control * log_expit(-odds)).sum(axis=0),
            score=np.einsum("emk,em->mk", design, treated * q - control * p),
            information=spread.transpose(1, 2, 0) @ design.transpose(1, 0, 2),
        )


def _centre_and_scale(marks: Floats, marked: Bools) -> tuple[Floats, Floats]:
    """Each mark's median, which an outlier leaves among the rest, and its farthest from that."""
    ordered = np.sort(np.where(marked[:, :, None], marks, np.nan), axis=0)
    centre = np.nan_to_num(ordered[marked.sum(axis=0) // 2, np.arange(marks.shape[1])])
    reach = np.nan_to_num(np.abs(ordered - centre)).max(axis=0)
    return centre, np.where(reach > 0, reach, 1)


@dataclass(frozen=True, eq=False)
class ArmRegressions:
    """Fitted, on the scale of `likelihoods.design`. A model that is not estimable has zeros."""

    likelihoods: ArmLikelihoods
    treated: Bools
    weighting: Weighting
    coefficients: Floats
    estimable: Bools
    log_likelihood: Floats
    inverse: Floats
    """Of the information."""

    @property
    def chance(self) -> Floats:
        """p, that the event is treated: events by models."""
        chance: Floats = expit(np.einsum("emk,mk->em", self.likelihoods.design, self.coefficients))
        return chance

    def score_terms(self, values: Floats) -> Floats:
        """Each event's part in the error of Σ g(V)(y - p), for each g on the last axis."""
        y, events = self.treated[:, None].astype(float), len(values)
        observed = self.weighting.influence(values.reshape(events, -1), y)
        fitted = (values * self.chance[:, :, None]).reshape(events, -1)
        terms = observed - self.weighting.influence(fitted, np.ones_like(y))
        return terms.reshape(values.shape)

    def influence(self) -> Floats:
        """Each event's part in the error of the coefficients: the sandwich's terms."""
        transform = self._raising() @ self.inverse if self.weighting.weighted else self.inverse
        return self.score_terms(np.einsum("emk,mkj->emj", self.likelihoods.design, transform))

    def _raising(self) -> Floats:
        """Stretches the scores wherever Σ w (y - p)² xxᵀ falls short of Σ w p (1 - p) xxᵀ.

        The two have one expectation, but the first rests on the few heavy events of the smaller
        arm. The local fit's weighted variance is raised in the same way.
        """
        design, chance = self.likelihoods.design, self.chance
        observed, expected = (
            np.einsum("emk,em,emj->mkj", design, self.weighting.inverse_weight * each, design)
            for each in ((self.treated[:, None] - chance) ** 2, chance * (1 - chance))
        )
        observed[~self.estimable] = np.eye(design.shape[2])
        root = np.linalg.cholesky(observed)
        whiten = np.linalg.inv(root)
        ratios, axes = np.linalg.eigh(whiten @ expected @ whiten.mT)
        stretch = (axes * np.sqrt(np.maximum(ratios, 1))[:, None]) @ axes.mT
        raising: Floats = whiten.mT @ stretch @ root.mT
        return raising


def regress_arm(marks: Floats, treated: Bools, weighting: Weighting) -> ArmRegressions:
    """`marks` is events by models by marks, NaN where missing."""
    likelihoods = ArmLikelihoods(marks, treated, weighting)
    solution = maximise(likelihoods, np.zeros(len(likelihoods.span)))
    marked = likelihoods.design[:, :, 0]
    estimable = solution.estimable & (np.minimum(treated @ marked, ~treated @ marked) >= MIN_EVENTS)
    if weighting.weighted:
        # Where the marks separate the arms, a finite maximum would rest on predicted marks alone.
        estimable = estimable & regress_arm(marks, treated, Weighting()).estimable
    return regressions_at(likelihoods, treated, weighting, solution.beta, estimable)


def regressions_at(
    likelihoods: ArmLikelihoods,
    treated: Bools,
    weighting: Weighting,
    beta: Floats,
    estimable: Bools,
) -> ArmRegressions:
    """The models at given coefficients, such as those of a null hypothesis."""
    beta = beta * estimable[:, None]
    there = likelihoods.at(beta, np.arange(likelihoods.count))
    inverse = invert(there.information, estimable)
    return ArmRegressions(likelihoods, treated, weighting, beta, estimable, there.value, inverse)
