"""Kernels on [-1, 1]."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from markph.stats.trial import Floats

EDGE = 1e-9
"""A mark this close to the edge of a window, in bandwidths, is on it: rounded marks often are."""


@dataclass(frozen=True)
class Kernel:
    """A symmetric density on [-1, 1]."""

    shape: Callable[[Floats], Floats]
    """K(x) for 0 <= x <= 1."""
    roughness: float
    """ν₀, the integral of K²."""

    def weights(self, values: Floats, centres: Floats, bandwidth: float) -> Floats:
        """K_h(value - centre), values by centres; 0 for a value that is NaN."""
        distance = np.abs(values[:, None] - centres)
        closed = self.shape(np.ones(1))[0] > EDGE
        inside = distance <= bandwidth * (1 + EDGE if closed else 1 - EDGE)
        weights = np.zeros(distance.shape)
        weights[inside] = self.shape(distance[inside] / bandwidth) / bandwidth
        return weights

    def mass(self, centres: Floats, bandwidth: float, low: float, high: float) -> Floats:
        """How much of the window around each centre lies in [low, high]."""
        x = np.linspace(0, 1, 2001)
        half = np.cumsum(np.r_[0, self.shape((x[1:] + x[:-1]) / 2) * np.diff(x)])
        reach = np.stack([centres - low, high - centres]) / bandwidth
        mass: Floats = np.interp(reach, x, half).sum(axis=0)
        return mass


KERNELS = {
    "epanechnikov": Kernel(lambda x: 0.75 * (1 - x * x), 3 / 5),
    "uniform": Kernel(lambda x: np.full_like(x, 0.5), 1 / 2),
    "triangular": Kernel(lambda x: 1 - x, 2 / 3),
    "biweight": Kernel(lambda x: 15 / 16 * (1 - x * x) ** 2, 5 / 7),
    "triweight": Kernel(lambda x: 35 / 32 * (1 - x * x) ** 3, 350 / 429),
    "tricube": Kernel(lambda x: 70 / 81 * (1 - x**3) ** 3, 175 / 247),
    "cosine": Kernel(lambda x: np.pi / 4 * np.cos(np.pi / 2 * x), np.pi**2 / 16),
}
