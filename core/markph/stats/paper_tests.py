"""The six statistics of section 2.4, and the one that sets the band (10)."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from markph.stats.grid import Grid
from markph.stats.resampling import largest_size
from markph.stats.trial import Floats

_NO_VARIANCE = 1e-9
"""A variance this small, beside that of the path's end, is too near rounding to be drawn from."""


@dataclass(frozen=True, eq=False)
class Landmarks:
    """The marks v₁ < ... < v_K of T_m2, and a₁, from which constancy is tested."""

    marks: Floats
    constancy_from: float


def default_test_marks(grid: Grid) -> Floats:
    """12%, 24%, ... 96% of the way from a to b."""
    return grid.a + (grid.b - grid.a) * 0.12 * np.arange(1, 9)


class PaperStatistics:
    """Functions of a path Ẑ⁽¹⁾ = CV / ρ̂(b), which is taken as linear between grid points."""

    def __init__(
        self, grid: Grid, clock: Floats, points: Landmarks, marks: Floats, covariance: Floats
    ) -> None:
        """`clock` is t̂ on the grid, `marks` are the events' and `covariance` is a null path's.

        `names` lacks any statistic that would be only rounding: one over a stretch with no event,
        or a test of constancy when the grid or the bandwidth leaves VE no room to vary.
        """
        self._grid, self._clock = grid, clock
        self._event_positions = np.sort(grid.position(marks))
        self._at_tests = grid.interpolation(points.marks)

        start = grid.position(np.array([points.constancy_from]))[0]
        self._beyond = int(start) + 1
        nodes = np.r_[points.constancy_from, grid.points[self._beyond :]]
        contrast = self._contrast(nodes)
        self._first_contrast = contrast[0]
        self._lengths = (grid.points[self._beyond :] - grid.a)[:, None]
        self._weights = _trapezoid_weights(clock)
        self._constancy_weights = _trapezoid_weights(grid.interpolation(nodes) @ clock)

        self._linear = np.stack(
            [
                self._weights,
                self._no_efficacy_steps(points.marks),
                self._constancy_weights @ contrast,
                self._constancy_steps(points.marks[grid.position(points.marks) >= start]),
            ]
        )
        linear = ((self._linear @ covariance) * self._linear).sum(axis=1)
        constancy = self._constancy_weights @ ((contrast @ covariance) * contrast).sum(axis=1)
        width = grid.b - grid.a
        variances = {
            "no_efficacy.monotone": linear[0],
            "no_efficacy.monotone_grid": linear[1],
            "constant_efficacy.monotone": linear[2] * width**2,
            "constant_efficacy.monotone_grid": linear[3],
            "no_efficacy.general": self._weights @ np.diagonal(covariance),
            "constant_efficacy.general": constancy * width**2,
            "cv_band.test_grid": np.inf,
            "cv_band.interval": np.inf,
        }
        self._kept = np.array([*variances.values()]) > _NO_VARIANCE * covariance[-1, -1]
        self.names = list(compress(variances, self._kept))

    def __call__(self, paths: Floats) -> Floats:
        """A row for each of `names`, from paths as columns. Overwrites `paths`."""
        linear = self._linear @ paths
        no_efficacy = self._weights @ (paths * paths)
        contrast = paths[self._beyond :] / self._lengths
        contrast -= contrast[-1].copy()
        constancy = self._constancy_weights[1:] @ np.square(contrast, out=contrast)
        constancy += self._constancy_weights[0] * (self._first_contrast @ paths) ** 2
        at_tests = self._at_tests @ paths / (1 + self._at_tests @ self._clock)[:, None]
        paths *= 1 / (1 + self._clock)[:, None]
        rows = [linear, no_efficacy, constancy, largest_size(at_tests), largest_size(paths)]
        kept: Floats = np.vstack(rows)[self._kept]
        return kept

    def _contrast(self, marks: Floats) -> Floats:
        """The matrix that takes Ẑ⁽¹⁾ to Ẑ⁽²⁾ at `marks`."""
        contrast = self._grid.interpolation(marks) / (marks - self._grid.a)[:, None]
        contrast[:, -1] -= 1 / (self._grid.b - self._grid.a)
        return contrast

    def _events_between(self, marks: Floats) -> bool:
        passed = np.searchsorted(self._event_positions, self._grid.position(marks), side="right")
        ticks = np.diff(self._grid.interpolation(marks) @ self._clock)
        return len(marks) > 1 and bool((np.diff(passed) > 0).all() and (ticks > _NO_VARIANCE).all())

    def _no_efficacy_steps(self, marks: Floats) -> Floats:
        """T_m2⁽¹⁾ as weights on the grid, 0 if undefined."""
        if not self._events_between(marks):
            return np.zeros(self._grid.size)
        steps = np.diff(self._at_tests, axis=0)
        weights: Floats = (1 / np.sqrt(steps @ self._clock * len(steps))) @ steps
        return weights

    def _constancy_steps(self, marks: Floats) -> Floats:
        """T_m2⁽²⁾ as weights on the grid, 0 if undefined. ξᵀΓξ is Π², where the paper has Π."""
        if not self._events_between(marks):
            return np.zeros(self._grid.size)
        clock = self._grid.interpolation(marks) @ self._clock
        own, whole = 1 / (marks - self._grid.a), 1 / (self._grid.b - self._grid.a)
        cross = clock * own * whole
        gamma = np.minimum.outer(clock, clock) * np.outer(own, own)
        gamma += whole**2 - np.add.outer(cross, cross)
        falls = -np.diff(np.eye(len(marks)), axis=0)
        xi = (1 / np.sqrt(((falls @ gamma) * falls).sum(axis=1))) @ falls
        weights: Floats = xi @ self._contrast(marks) / np.sqrt(xi @ gamma @ xi)
        return weights


def _trapezoid_weights(clock: Floats) -> Floats:
    half = np.diff(clock) / 2
    weights: Floats = np.r_[half, 0] + np.r_[0, half]
    return weights
