"""The number of events needed, interpolated from a simulated power curve."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from markph.stats.trial import Floats

_SATURATED = 0.001
"""A power this near 0 or 1 is too imprecise on the probit scale to interpolate from."""
_WIDEST_STEP = 4
"""The largest ratio of two sizes between which power is interpolated."""


@dataclass(frozen=True)
class Crossing:
    """Where power reaches a target. A number is None where the sizes simulated cannot tell."""

    too_few: float | None
    """The largest size whose power is below the target."""
    enough: float | None
    """The next size."""
    events: int | None = None
    lower: int | None = None
    upper: int | None = None


def interpolate(events: Floats, sizes: Floats, power: Floats) -> Floats:
    """Linear in Φ⁻¹(power) and √events, on which scales a normal test's power is linear."""
    between: Floats = ndtr(_probit(power) @ _weights(events, sizes))
    return between


def _probit(power: Floats) -> Floats:
    probit: Floats = ndtri(np.clip(power, _SATURATED, 1 - _SATURATED))
    return probit


def _weights(events: Floats, sizes: Floats) -> Floats:
    """Sizes by events."""
    return np.stack([np.interp(events**0.5, sizes**0.5, unit) for unit in np.eye(len(sizes))])


def crossing(sizes: Floats, power: Floats, se: Floats, trials: int, target: float) -> Crossing:
    """Where the interpolated power, and a pointwise 95% band around it, reach `target`.

    Each `se` was estimated from `trials` trials, so the band uses Student's t distribution.
    """
    short = np.flatnonzero(power < target)
    if not len(short):
        return Crossing(None, sizes[0])
    if (last := short[-1]) == len(sizes) - 1:
        return Crossing(sizes[-1], None)
    below, above = sizes[last : last + 2]
    if (
        above > _WIDEST_STEP * below
        or not _SATURATED < power[last] < power[last + 1] < 1 - _SATURATED
    ):
        return Crossing(below, above)

    events = np.arange(np.floor(sizes[0]), np.ceil(sizes[-1]) + 1)
    weights, probit = _weights(events, sizes), _probit(power)
    variance = 2 * np.pi * np.exp(probit**2) * se**2
    excess = probit @ weights - ndtri(target)
    margin = stdtrit(max(trials - 1, 1), 0.975) * np.sqrt(variance @ weights**2)
    needed = events[(events >= below) & (excess >= -1e-9)][0]
    surely_short = events[(events < needed) & (excess + margin < 0)]
    surely_enough = events[(events >= needed) & (excess - margin >= 0)]
    lower = int(surely_short[-1]) + 1 if len(surely_short) else None
    upper = int(surely_enough[0]) if len(surely_enough) else None
    return Crossing(below, above, int(needed), lower, upper)
