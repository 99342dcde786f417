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

    def cumulants(self, s: Floats) -> tuple[Floats, Floats, Floats]:
        """K(s), K′(s) and K″(s), with K the cumulant generating function."""
        change = self.chance * np.expm1(s[:, None] * self.slope)
        tilted = (self.chance + change) / (1 + change)
        end, weighted = self.end, self.slope * tilted
        value = np.log1p(change).sum(axis=1) + s * end
        return value, weighted.sum(axis=1) + end, _dot(weighted, self.slope - weighted)

    def at_tilt(self, s: Floats) -> tuple[Floats, Floats]:
        """U = K′(s), and its deviate, which no outcome can take past that of the end."""
        value, score, curvature = self.cumulants(s)
        return score, np.minimum(r_star(s, s * score - value, curvature), self.end_deviate)

    def tilt_for(self, score: Floats) -> Floats:
        """The s with K′(s) = U, by Newton's method kept inside a bracket."""
        s = score / self.sd**2
        low, high = np.zeros(len(s)), np.full(len(s), np.inf)
        active = np.arange(len(s))
        for _ in range(_MAX_STEPS):
            here = s[active]
            _, reached, curvature = self.take(active).cumulants(here)
            short = score[active] - reached
            low[active[short > 0]], high[active[short < 0]] = here[short > 0], here[short < 0]
            newton = here + short / np.maximum(curvature, 1e-200)
            ceiling = np.minimum(high[active], 4 * here)
            is_inside = (newton >= low[active]) & (newton <= ceiling)
            s[active] = np.where(is_inside, newton, (low[active] + ceiling) / 2)
            active = active[np.abs(s[active] - here) > 1e-9 * here]
            if not len(active):
                break
        return s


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
    within = tail.take(inner)
    deviate[inner] = within.at_tilt(within.tilt_for(size[inner]))[1]
    deviate[at_end] = tail.take(np.flatnonzero(at_end)).end_deviate
    deviate *= sign
    return deviate


def _dot(left: Floats, right: Floats) -> Floats:
    product: Floats = np.einsum("me,me->m", left, right)
    return product
