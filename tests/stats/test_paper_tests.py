import numpy as np
from numpy.testing import assert_allclose

from markph.stats.inference.paper_tests import Landmarks, PaperStatistics
from markph.stats.kernel.grid import Grid


def test_constancy_may_start_between_grid_points_where_the_clock_stands_still():
    """With Z = v², D = v - 1, and only the clock's two ticks after 0.5 count in ∫ D² dt̂."""
    grid = Grid(0, 1, 5)
    for start, still in np.random.default_rng(0).uniform([0.26, 0.1], [0.49, 0.9], (200, 2)):
        clock = np.array([0, still, still, 0.95, 1])
        points = Landmarks(np.array([0.5, 1]), start)
        statistics = PaperStatistics(
            grid, clock, points, np.array([0.1, 0.6, 0.9]), np.minimum.outer(clock, clock)
        )
        found = dict(zip(statistics.names, statistics(grid.points[:, None] ** 2), strict=True))
        expected = (0.95 - still) * (0.5**2 + 0.25**2) / 2 + 0.05 * 0.25**2 / 2
        assert_allclose(found["constant_efficacy.general"], expected, rtol=1e-12)
