"""The evenly spaced grid of marks, and sums and integrals along it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from markph.stats.trial import Floats, Ints

ON_GRID = 1e-9
"""A mark this close to a grid point, as a fraction of b - a, is treated as equal to it."""


@dataclass(frozen=True)
class Grid:
    """`size` evenly spaced points from a to b."""

    a: float
    b: float
    size: int

    @cached_property
    def points(self) -> Floats:
        return np.linspace(self.a, self.b, self.size)

    def position(self, marks: Floats) -> Floats:
        """Where each mark lies, counted in steps from a; whole for a mark on a grid point."""
        steps = (marks - self.a) / (self.b - self.a) * (self.size - 1)
        nearest = np.rint(steps)
        return np.where(np.abs(steps - nearest) <= ON_GRID * (self.size - 1), nearest, steps)

    def shares(self, marks: Floats) -> tuple[Floats, Floats]:
        """Split each mark in [a, b] between the grid points around it, marks by points.

        The first array has its share at the point at or above it, the second the rest, at the
        point below. Their sum interpolates linearly.
        """
        position = self.position(marks)
        inside = np.flatnonzero((position >= 0) & (position <= self.size - 1))
        point: Ints = np.ceil(position[inside]).astype(np.intp)
        gap = point - position[inside]
        upper, lower = np.zeros((2, len(marks), self.size))
        upper[inside, point] = 1 - gap
        lower[inside, point - 1] = gap
        return upper, lower

    def interpolation(self, marks: Floats) -> Floats:
        """The matrix that takes a curve on the grid to its values at `marks`."""
        upper, lower = self.shares(marks)
        return upper + lower

    def integrate(self, curves: Floats) -> Floats:
        """The integral from a, by the trapezoid rule on the last axis. A NaN propagates."""
        step = (self.b - self.a) / (self.size - 1)
        return step * (np.cumsum(curves, axis=-1) - (curves + curves[..., :1]) / 2)


def cumulate(upper: Floats, lower: Floats) -> Floats:
    """Sum over a <= V <= v, on the last axis, terms weighted by the two `Grid.shares`."""
    steps = upper.copy()
    steps[..., 1:] += lower[..., :-1]
    return np.cumsum(steps, axis=-1, out=steps)
