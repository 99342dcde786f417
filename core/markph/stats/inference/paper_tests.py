"""The six statistics of the paper's section 2.4, and the supremum that sets the band (10)."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from markph.stats.inference.resampling import largest_size
from markph.stats.kernel.grid import Grid
from markph.stats.trial import Floats

_NO_VARIANCE = 1e-9
"""A variance this small, relative to that of the path's end, is mostly rounding error."""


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

        `names` lacks any statistic that would be only rounding error: one over a range with no
        events, or a test of constancy when the grid or the bandwidth forces VE to be constant.
        """
        self._grid, self._clock = grid, clock
        self._event_positions = np.sort(grid.position(marks))
        self._at_tests = grid.interpolation(points.marks)

        start = grid.position(np.array([points.constancy_from]))[0]
        beyond = int(start) + 1
        nodes = np.r_[points.constancy_from, grid.points[beyond:]]
        contrast = self._contrast(nodes)
        weights = _trapezoid_weights(clock)
        constancy_weights = _trapezoid_weights(grid.interpolation(nodes) @ clock)

        linear_rows = np.stack(
            [
                weights,
                self._no_efficacy_steps(points.marks),
                constancy_weights @ contrast,
                self._constancy_steps(points.marks[grid.position(points.marks) >= start]),
            ]
        )
        linear = ((linear_rows @ covariance) * linear_rows).sum(axis=1)
        constancy = constancy_weights @ ((contrast @ covariance) * contrast).sum(axis=1)
        width = grid.b - grid.a
        variances = {
            "no_efficacy.monotone": linear[0],
            "no_efficacy.monotone_grid": linear[1],
            "constant_efficacy.monotone": linear[2] * width**2,
            "constant_efficacy.monotone_grid": linear[3],
            "no_efficacy.general": weights @ np.diagonal(covariance),
            "constant_efficacy.general": constancy * width**2,
            "cv_band.test_grid": np.inf,
            "cv_band.interval": np.inf,
        }
        self._kept = np.array([*variances.values()]) > _NO_VARIANCE * covariance[-1, -1]
        self.names = list(compress(variances, self._kept))

        # Σ w (Z/length - Z(b)/width)² is expanded, so that one pass over Z² serves both T_a.
        over_length = np.zeros((2, grid.size))
        over_length[:, beyond:] = constancy_weights[1:] / (nodes[1:] - grid.a) ** [[1], [2]]
        over_length[1, -1] += constancy_weights[1:].sum() / width**2
        first = np.sqrt(constancy_weights[0]) * contrast[0]
        at_tests = self._at_tests / (1 + self._at_tests @ clock)[:, None]
        self._of_path = np.vstack([linear_rows, first, 2 * over_length[0] / width, at_tests])
        self._of_squares = np.stack([weights, over_length[1]])
        self._band_scale = (1 + clock)[:, None] ** -2

    def __call__(self, paths: Floats) -> Floats:
        """A row for each of `names`, from paths as columns. Overwrites `paths`."""
        sums = self._of_path.astype(paths.dtype) @ paths
        linear, (first, cross), at_tests = sums[:4], sums[4:6], sums[6:]
        rest = first**2 - cross * paths[-1]
        squares = np.square(paths, out=paths)
        general = self._of_squares.astype(paths.dtype) @ squares
        general[1] += rest
        squares *= self._band_scale.astype(paths.dtype)
        band = np.sqrt(squares.max(axis=0, keepdims=True))
        kept: Floats = np.concatenate([linear, general, largest_size(at_tests), band])[self._kept]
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
    # Where t̂ is constant, interpolation can make it decrease by a rounding error.
    half = np.maximum(np.diff(clock), 0) / 2
    weights: Floats = np.r_[half, 0] + np.r_[0, half]
    return weights
