"""Comparing a simulated rate with its nominal value."""

import numpy as np


def near(values, target):
    """The rate is within four Monte Carlo standard errors of `target`."""
    assert abs(np.nanmean(values) - target) < 4 * np.sqrt(target * (1 - target) / len(values))
