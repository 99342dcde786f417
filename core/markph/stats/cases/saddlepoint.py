"""The tail of Σ a_i (Y_i − p_i) for independent Y_i ~ Bernoulli(p_i), as a normal deviate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri_exp

from markph.stats.trial import Floats, Ints

_NEAR_ZERO = 0.001
"""Within this many standard deviations of 0, r* is a ratio of rounding errors."""
_LARGEST_CORRECTION = 0.5
_MAX_STEPS = 200
_LAST_STEP = 1e-6
"""Relative to the tilt. The error after a Newton step is about the square of the step."""


@dataclass(frozen=True, eq=False)
class UpperTail:
    """The upper side of several such distributions, a row each.

    Where a_i > 0, Y_i is swapped for 1 − Y_i. Every slope is then negative, so no exponential
    overflows however far the distribution is tilted.
    """

    slope: Floats
    chance: Floats

    @staticmethod
    def of(terms: Floats, probability: Floats) -> "UpperTail":
        return UpperTail(-np.abs(terms), np.where(terms > 0, 1 - probability, probability))

    def take(self, rows: Ints) -> "UpperTail":
        return UpperTail(self.slope[rows], self.chance[rows])

    @cached_property
    def sd(self) -> Floats:
        sd: Floats = np.sqrt(_dot(self.slope**2, self.chance * (1 - self.chance)))
        return sd

    @cached_property
    def end(self) -> Floats:
        """The largest value."""
        return -_dot(self.slope, self.chance)

    @cached_property
    def end_deviate(self) -> Floats:
        """The deviate whose tail is half the probability of the largest value.

        It is infinite if a chance rounds to 1, as it can far out in the search for a limit.
        """
        with np.errstate(divide="ignore"):
            deviate: Floats = -ndtri_exp(np.log1p(-self.chance).sum(axis=1) - np.log(2))
        return deviate

    def at_tilt(self, s: Floats) -> tuple[Floats, Floats]:
        """U = K′(s), and its deviate, which no outcome can take past that of the end.

        K is the cumulant generating function.
        """
        change = self._change(s)
        score, curvature = self._derivatives(change)
        divergence = s * score - (np.log1p(change).sum(axis=1) + s * self.end)
        return score, np.minimum(r_star(s, divergence, curvature), self.end_deviate)

    def tilt_for(self, score: Floats) -> Floats:
        """The s with K′(s) = U, by Newton's method kept inside a bracket."""
        tail, here = self, score / self.sd**2
        s, active = here.copy(), np.arange(len(here))
        low, high = np.zeros(len(s)), np.full(len(s), np.inf)
        for _ in range(_MAX_STEPS):
            reached, curvature = tail._derivatives(tail._change(here))
            short = score - reached
            low, high = np.where(short > 0, here, low), np.where(short < 0, here, high)
            newton = here + short / np.maximum(curvature, 1e-200)
            ceiling = np.minimum(high, 4 * here)
            is_inside = (newton >= low) & (newton <= ceiling)
            s[active] = there = np.where(is_inside, newton, (low + ceiling) / 2)
            (moving,) = (np.abs(there - here) > _LAST_STEP * here).nonzero()
            if not len(moving):
                break
            here = there[moving]
            if len(moving) < len(active):
                tail, active = tail.take(moving), active[moving]
                score, low, high = score[moving], low[moving], high[moving]
        return s

    def _change(self, s: Floats) -> Floats:
        """Each term's moment generating function at s, less 1."""
        return self.chance * np.expm1(s[:, None] * self.slope)

    def _derivatives(self, change: Floats) -> tuple[Floats, Floats]:
        """K′(s) and K″(s)."""
        weighted = self.slope * ((self.chance + change) / (1 + change))
        return weighted.sum(axis=1) + self.end, _dot(weighted, self.slope - weighted)


def r_star(s: Floats, divergence: Floats, curvature: Floats) -> Floats:
    """Barndorff-Nielsen's r* = r + log(s √K″(s) / r) / r, with r = √(2 (sU − K(s))).

    The correction is unbounded when the sum is very skewed, as for a rare value that no treated
    event has, at high efficacy. It then turns a score near 0 into strong evidence on either side.
    So where it adds more than a half, or takes r* below minus a half, r itself is used.
    """
    r = np.sqrt(2 * np.maximum(divergence, 1e-200))
    correction = np.log(s * np.sqrt(np.maximum(curvature, 1e-200)) / r) / r
    is_sound = (correction < _LARGEST_CORRECTION) & (r + correction > -_LARGEST_CORRECTION)
    deviate: Floats = np.where(is_sound, r + correction, r)
    return deviate


def deviates(terms: Floats, probability: Floats, score: Floats) -> Floats:
    """The standard normal deviate of each `score`, under the distribution of its row of `terms`."""
    sign, size = np.where(score < 0, -1.0, 1.0), np.abs(score)
    tail = UpperTail.of(terms * sign[:, None], probability)
    deviate: Floats = size / tail.sd
    at_end = size >= tail.end * (1 - 1e-10)
    inner = np.flatnonzero((deviate >= _NEAR_ZERO) & ~at_end)
    within = tail if len(inner) == len(size) else tail.take(inner)
    deviate[inner] = within.at_tilt(within.tilt_for(size[inner]))[1]
    if at_end.any():
        deviate[at_end] = tail.take(np.flatnonzero(at_end)).end_deviate
    deviate *= sign
    return deviate


def _dot(left: Floats, right: Floats) -> Floats:
    product: Floats = np.vecdot(left, right)
    return product
