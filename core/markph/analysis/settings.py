"""Checking smoothing and inference settings against the marks, and filling in their defaults."""

import numpy as np

from markph.messages.curves import CONSTANCY_FROM_OUTSIDE, INTERVAL_WITHOUT_WIDTH, TEST_GRID_OUTSIDE
from markph.schemas.faults import Fault
from markph.schemas.limits import Limits
from markph.schemas.settings import Inference, Smoothing
from markph.stats.inference.paper_tests import Landmarks, default_test_marks
from markph.stats.inference.resampling import Draws
from markph.stats.kernel.bandwidth import default_interval
from markph.stats.kernel.grid import Grid
from markph.stats.trial import Floats

_LARGEST = 1e60
"""Beyond this and its inverse, the fourth powers of a mark or a bandwidth leave floating point."""


def grid_for(smoothing: Smoothing, marks: Floats, *, is_discrete: bool = False) -> Grid:
    """The grid. It spans a discrete mark's whole range if the default interval has no width."""
    a, b = smoothing.interval or default_interval(marks)
    if is_discrete and a == b:
        a, b = float(marks.min()), float(marks.max())
    return Grid(a, b, smoothing.grid_points)


def landmarks_for(inference: Inference, grid: Grid) -> Landmarks:
    """The test grid and a₁, which is by default the first test point inside (a, b)."""
    default = default_test_marks(grid)
    marks = default if inference.test_grid is None else np.array(inference.test_grid)
    if inference.constancy_from is not None:
        return Landmarks(marks, inference.constancy_from)
    position = grid.position(marks)
    inner = marks[(position > 0) & (position < grid.size - 1)]
    return Landmarks(marks, float(np.r_[inner, default][0]))


def draws_for(inference: Inference) -> Draws:
    return Draws(inference.draws, inference.seed, inference.level)


def size_faults(smoothing: Smoothing, inference: Inference, limits: Limits) -> list[Fault]:
    """The faults that can be found without the data."""
    tests = len(inference.test_grid or ())
    faults = [
        *limits.check(
            "max_grid_points", smoothing.grid_points, "grid points", "/smoothing/grid_points"
        ),
        *limits.check("max_grid_points", tests, "test points", "/inference/test_grid"),
        *limits.check("max_draws", inference.draws, "draws", "/inference/draws"),
    ]
    if not faults and draws_for(inference).tail < 1:
        detail = (
            f"{inference.draws:,} draws cannot give a critical value at level {inference.level}. "
            f"Use at least {int(np.ceil(1 / (1 - inference.level))):,}."
        )
        faults.append(Fault(pointer="/inference/draws", detail=detail))
    if isinstance(smoothing.bandwidth, float) and not _computable(smoothing.bandwidth):
        detail = "The bandwidth must lie between 1e-60 and 1e60. Give it in the mark's units."
        faults.append(Fault(pointer="/smoothing/bandwidth", detail=detail))
    return faults


def cell_faults(events: int, smoothing: Smoothing, limits: Limits) -> list[Fault]:
    cells = events * smoothing.grid_points
    return limits.check("max_cells", cells, "events x grid points", "/smoothing/grid_points")


def interval_faults(grid: Grid, marks: Floats, column: str | None = None) -> list[Fault]:
    low, high = float(marks.min()), float(marks.max())
    if not _computable(high - low):
        detail = f"The marks run from {low:g} to {high:g}. Rescale or transform them."
        return [Fault(pointer="/model/mark", column=column, detail=detail)]
    if grid.b - grid.a <= 1e-9 * max(abs(grid.a), abs(grid.b)):
        detail = INTERVAL_WITHOUT_WIDTH(mark=grid.a, low=low, high=high)
    elif grid.b <= low or grid.a >= high or not _computable(grid.b - grid.a):
        detail = (
            f"The interval [{grid.a:g}, {grid.b:g}] lies outside the marks, which run from {low:g} "
            f"to {high:g} after any transform. Choose one within them, or leave it out."
        )
    else:
        return []
    return [Fault(pointer="/smoothing/interval", column=column, detail=detail)]


def landmark_faults(inference: Inference, grid: Grid) -> list[Fault]:
    faults = []
    interval = f"the interval [{grid.a:g}, {grid.b:g}]. Move it inside, or leave it out."
    reach = grid.b - grid.a

    def position(marks: list[float]) -> Floats:
        return grid.position(np.clip(marks, grid.a - reach, grid.b + reach)) / (grid.size - 1)

    tests = position(inference.test_grid or [])
    if ((tests < 0) | (tests > 1)).any():
        detail = TEST_GRID_OUTSIDE(interval=interval)
        faults.append(Fault(pointer="/inference/test_grid", detail=detail))
    start = inference.constancy_from
    if start is not None and not 0 < position([start])[0] < 1:
        detail = CONSTANCY_FROM_OUTSIDE(interval=interval)
        faults.append(Fault(pointer="/inference/constancy_from", detail=detail))
    return faults


def _computable(size: float) -> bool:
    return 1 / _LARGEST <= size <= _LARGEST
