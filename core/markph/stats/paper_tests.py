"""The six statistics of section 2.4, and the one that sets the band (10)."""

from dataclasses import dataclass

import numpy as np

from markph.stats.grid import Grid
from markph.stats.resampling import largest_size
from markph.stats.trial import Floats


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

    def __init__(self, grid: Grid, clock: Floats, points: Landmarks, marks: Floats) -> None:
        """`clock` is t̂ on the grid, and `marks` are the events'."""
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

        linear = {
            "no_efficacy.monotone": self._weights,
            "no_efficacy.monotone_grid": self._no_efficacy_steps(points.marks),
            "constant_efficacy.monotone": self._constancy_weights @ contrast,
            "constant_efficacy.monotone_grid": self._constancy_steps(
                points.marks[grid.position(points.marks) >= start]
            ),
        }
        defined = {name: row for name, row in linear.items() if row is not None}
        self._linear = np.stack(list(defined.values()))
        names = [*defined, "no_efficacy.general", "constant_efficacy.general"]
        names += ["cv_band.test_grid", "cv_band.interval"]
        # An integral against t̂ says nothing over a stretch with no event, where t̂ stands still.
        ticking = {
            "no_efficacy": self._weights.any(),
            "constant_efficacy": self._constancy_weights.any(),
            "cv_band": True,
        }
        self._kept = [k for k, name in enumerate(names) if ticking[name.split(".")[0]]]
        self.names = [names[k] for k in self._kept]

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
        return np.vstack(rows)[self._kept]

    def _contrast(self, marks: Floats) -> Floats:
        """The matrix that takes Ẑ⁽¹⁾ to Ẑ⁽²⁾ at `marks`."""
        contrast = self._grid.interpolation(marks) / (marks - self._grid.a)[:, None]
        contrast[:, -1] -= 1 / (self._grid.b - self._grid.a)
        return contrast

    def _events_between(self, marks: Floats) -> bool:
        passed = np.searchsorted(self._event_positions, self._grid.position(marks), side="right")
        ticks = np.diff(self._grid.interpolation(marks) @ self._clock)
        return len(marks) > 1 and bool((np.diff(passed) > 0).all() and (ticks > 0).all())

    def _no_efficacy_steps(self, marks: Floats) -> Floats | None:
        """T_m2⁽¹⁾ as weights on the grid."""
        if not self._events_between(marks):
            return None
        steps = np.diff(self._at_tests, axis=0)
        weights: Floats = (1 / np.sqrt(steps @ self._clock * len(steps))) @ steps
        return weights

    def _constancy_steps(self, marks: Floats) -> Floats | None:
        """T_m2⁽²⁾ as weights on the grid. ξᵀΓξ is Π², where the paper has Π."""
        if not self._events_between(marks):
            return None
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
