"""Draws against laws that are known exactly."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from markph.stats.inference.multiplicity import adjust_family, benjamini_hochberg, holm
from markph.stats.inference.resampling import Draws, Process, largest_size, resample


def within_error(found, expected, draws):
    assert_allclose(found, expected, atol=4.5 * np.sqrt(np.max(expected * (1 - expected)) / draws))


def test_the_maximum_of_independent_and_of_identical_normals():
    processes = [
        Process(np.eye(5), largest_size, {"independent": 2.5}),
        Process(np.ones((3, 3)), largest_size, {"identical": 2.5}),
    ]
    found = resample(processes, Draws(100_000, 0, 0.9), 5)
    for name, count in (("independent", 5), ("identical", 1)):
        within_error(found[name].p_value, 1 - (2 * stats.norm.cdf(2.5) - 1) ** count, 100_000)
        within_error((2 * stats.norm.cdf(found[name].critical_value) - 1) ** count, 0.9, 100_000)


def test_passing_the_critical_value_is_the_same_as_a_small_p_value():
    def outcome(observed):
        process = Process(np.eye(2), largest_size, {"t": observed})
        return resample([process], Draws(4999, 3, 0.95), 100)["t"]

    critical = outcome(0).critical_value
    assert outcome(critical + 1e-12).p_value == 0.05 < outcome(critical).p_value
    assert (outcome(0).p_value, outcome(99).p_value) == (1, 1 / 5000)


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
def test_a_maximum_has_double_precision_at_any_scale(scale):
    brownian = np.minimum.outer(np.arange(1.0, 51), np.arange(1.0, 51))
    draws = Draws(999, 1, 0.95)
    sizes = np.abs(linalg.sqrtm(brownian) @ np.hstack([*draws.normals(50)])).max(axis=0)
    process = Process(brownian * scale**2, largest_size, {"t": 9 * scale})
    found = resample([process], draws, 50)["t"]
    assert_allclose(found.critical_value / scale, np.sort(sizes)[-50], rtol=1e-9)
    assert found.p_value == (1 + (sizes >= 9).sum()) / 1000


def test_processes_of_different_sizes_each_take_the_first_normals():
    generator, draws = np.random.default_rng(0), Draws(999, 2, 0.95)
    normals = np.hstack([*draws.normals(40)])
    covariances = {str(size): np.cov(generator.normal(size=(size, 100))) for size in (3, 30, 12)}
    processes = [Process(each, largest_size, {name: 2.5}) for name, each in covariances.items()]
    found = resample(processes, draws, 40)
    for name, covariance in covariances.items():
        sizes = np.abs(linalg.sqrtm(covariance) @ normals[: len(covariance)]).max(axis=0)
        assert_allclose(found[name].critical_value, np.sort(sizes)[-50], rtol=1e-9)
        assert_allclose(found[name].p_value, (1 + (sizes >= 2.5).sum()) / 1000, rtol=1e-12)


def three_statistics(paths):
    """The last is mostly rounding error in single precision."""
    return np.stack([np.abs(paths).max(axis=0), (paths**2).sum(axis=0), paths[0] + 1e6 - 1e6])


@pytest.mark.parametrize("count", [999, 40_000], ids=["held at once", "in chunks"])
@pytest.mark.parametrize("seed", range(5))
def test_outcomes_are_those_of_double_precision(seed, count):
    generator = np.random.default_rng(seed)
    size, level = generator.integers(2, 40), generator.uniform(0.5, 0.99)
    covariance = np.cov(generator.standard_normal((size, 100)).cumsum(axis=0))
    draws = Draws(count, seed, level, degrees=[np.inf, 5][seed % 2])
    normals = np.hstack([*draws.normals(40)])[:size]
    ranked = np.sort(three_statistics(linalg.sqrtm(covariance) @ normals))
    for side in (0, 1):  # Just below one draw, then just above one.
        rank = generator.integers(1, count)
        observed = ranked[:, -rank] + (side - 0.5) * 2e-8 * (1 + np.abs(ranked[:, -rank]))
        process = Process(covariance, three_statistics, dict(zip("abc", observed, strict=True)))
        found = resample([process], draws, 40).values()
        assert_allclose(
            [each.critical_value for each in found], ranked[:, -draws.tail], atol=1e-8, rtol=1e-9
        )
        assert_allclose(
            [each.p_value for each in found], (1 + rank - side) / (1 + count), rtol=1e-12
        )


def test_kept_normals_serve_only_the_same_draws():
    process = Process(np.eye(3), largest_size, {"t": 2.0})
    for draws, width in [
        (Draws(999, 1, 0.95), 3),
        (Draws(999, 1, 0.95), 3),
        (Draws(999, 2, 0.95), 3),
        (Draws(999, 2, 0.95, degrees=4), 3),
        (Draws(999, 2, 0.95, degrees=4), 200),
        (Draws(1999, 2, 0.95, degrees=4), 200),
    ]:
        sizes = np.sort(np.abs(np.hstack([*draws.normals(width)])[:3]).max(axis=0))
        found = resample([process], draws, width)["t"]
        assert_allclose(found.critical_value, sizes[-draws.tail], rtol=1e-9)


def test_many_draws_are_not_kept():
    tracemalloc.start()
    resample([Process(np.eye(20), largest_size, {"t": 1})], Draws(1_000_000, 0, 0.95), 20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 1_000_000 / 2


def test_holm_and_benjamini_hochberg():
    p = np.array([0.04, 0.005, 0.6, 0.03, 0.01])
    assert_allclose(holm(p), [0.09, 0.025, 0.6, 0.09, 0.04])
    assert_allclose(benjamini_hochberg(p), stats.false_discovery_control(p))


def test_max_t_of_independent_marks_is_step_down_sidak():
    z = np.array([1.0, 2.6, 2.0])
    p = 2 * stats.norm.sf(z)
    terms = list(np.eye(3)[:, :, None])
    found = adjust_family(z, p, terms, Draws(100_000, 0, 0.95), two_sided=True)[0]
    within_error(found, 1 - (1 - p) ** np.array([1, 3, 2]), 100_000)
