"""Tiny, unsorted, tied trials whose answers can be worked out by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import markph
from markph.stats.kernel.kernels import KERNELS

MODEL = {"time": "t", "event": "d", "mark": "v", "treatment": "z"}
SIX = {
    "t": [9, 1, 6, 8, 1, 6],
    "d": [1, 1, 1, 0, 0, 1],
    "v": [0.9, 0.2, 0.4, None, None, 0.7],
    "z": [0, 1, 1, 0, 1, 0],
}


def breslow_six():
    """With r = exp β the score is 2 - r/(r+1) - 2r/(r+3), so r² - 3r - 6 = 0."""
    r = (3 + np.sqrt(33)) / 2
    return r, r / (r + 1) ** 2 + 6 * r / (r + 3) ** 2


def efron_six():
    """The score is 2 - r/(r+1) - r/(r+3) - r/(r+5), so r³ - 23r - 30 = 0."""
    r = np.roots([1, 0, -23, -30]).real.max()
    return r, r / (r + 1) ** 2 + 3 * r / (r + 3) ** 2 + 5 * r / (r + 5) ** 2


@pytest.mark.parametrize(("ties", "answer"), [("breslow", breslow_six), ("efron", efron_six)])
def test_a_huge_bandwidth_gives_the_ordinary_cox_fit(ties, answer):
    ratio, information = answer()
    result = markph.analyze(SIX, model=MODEL | {"ties": ties}, smoothing={"bandwidth": 1e7})
    for found in (result.overall, result.coefficients["z"]):
        assert_allclose(found.estimate, np.log(ratio), atol=1e-9)
        assert_allclose(found.se, information**-0.5, atol=1e-9)
    assert_allclose(result.cv.estimate[-1], (1 - ratio) * (result.marks[-1] - result.marks[0]))


def test_score_test_of_six_subjects():
    """At β = 0 the residuals, in order of mark, are 1/2, 3/4, -1/4, 0; J is 1/4, 3/16, 3/16, 0."""
    tests = markph.analyze(SIX, model=MODEL, curves=False).tests.no_efficacy
    g = (np.arange(4) + 0.5) / 4 - 1
    variance = g**2 @ [1 / 4, 3 / 16, 3 / 16, 0]
    assert_allclose(tests.score_general.statistic, 1.25 / np.sqrt(5 / 8))
    assert_allclose(tests.score_monotone.statistic, g @ [0.5, 0.75, -0.25, 0] / np.sqrt(variance))


SHAPES = {
    "epanechnikov": lambda x: 3 / 4 * (1 - x**2),
    "uniform": lambda x: 1 / 2 + 0 * x,
    "triangular": lambda x: 1 - abs(x),
    "biweight": lambda x: 15 / 16 * (1 - x**2) ** 2,
    "triweight": lambda x: 35 / 32 * (1 - x**2) ** 3,
    "tricube": lambda x: 70 / 81 * (1 - abs(x) ** 3) ** 3,
    "cosine": lambda x: np.pi / 4 * np.cos(np.pi * x / 2),
}


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("variance", ["model", "asymptotic", "robust"])
def test_one_risk_set(kernel, variance):
    """When all fail at once, exp β̂ is the ratio of the arms' kernel weights a subject."""
    marks, z = np.array([0.1, 0.5, 0.8, 0.3, 0.6]), np.array([1, 0, 1, 0, 0])
    data = {"t": [2] * 9, "d": [1] * 5 + [0] * 4, "v": [*marks] + [None] * 4, "z": [*z, 1, 1, 1, 0]}
    smoothing = {"bandwidth": 0.9, "kernel": kernel, "interval": [0.2, 0.7], "grid_points": 3}
    result = markph.analyze(
        data,
        model=MODEL,
        smoothing=smoothing,
        inference={"variance": variance, "ve_interval": "delta"},
    )
    assert_allclose(quad(SHAPES[kernel], -1, 1, points=[0])[0], 1)
    k = SHAPES[kernel]((marks - np.array([[0.2], [0.45], [0.7]])) / 0.9) / 0.9
    share = k @ z / k.sum(axis=1)
    spread = share * (1 - share)
    information = k.sum(axis=1) * spread
    roughness = quad(lambda x: SHAPES[kernel](x) ** 2, -1, 1, points=[0])[0]
    se = np.sqrt(
        {
            "model": (k**2).sum(axis=1) * spread / information**2,
            "asymptotic": roughness / 0.9 / information,
            "robust": (k**2 * (z - share[:, None]) ** 2).sum(axis=1) / information**2,
        }[variance]
    )
    ratio = share / (1 - share) * 4 / 5
    assert_allclose(result.coefficients["z"].estimate, np.log(ratio), atol=1e-9)
    assert_allclose(result.coefficients["z"].se, se, atol=1e-9)
    assert_allclose(result.ve.pointwise.upper, 1 - ratio + 1.959963985 * se * ratio, atol=1e-8)


def test_a_mark_on_the_edge_of_a_window_is_not_a_speck_of_weight():
    """0.3 - 0.1 rounds to just under 0.2, which must not leave an event of weight 1e-16."""
    data = {"t": [1, 2, 3, 4, 5], "d": [1, 1, 1, 0, 0], "v": [0.1, 0.3, 0.15, None, None]}
    data["z"] = [0, 1, 0, 1, 0]

    def at_first_point(kernel):
        smoothing = {"bandwidth": 0.2, "interval": [0.1, 0.3], "kernel": kernel}
        return markph.analyze(data, model=MODEL, smoothing=smoothing).ve.estimate[0]

    assert at_first_point("epanechnikov") is None
    assert at_first_point("uniform") is not None
