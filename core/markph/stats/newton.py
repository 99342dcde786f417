"""Newton's method with step halving, on many likelihoods together."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from markph.stats.cox.likelihood import Derivatives
from markph.stats.trial import Bools, Floats, Ints

Checkpoint: TypeAlias = Callable[[float], None]
"""Called between chunks of work with the fraction done. It may raise, to stop the work."""

_LAST_STEP = 3e-5
"""After a step that moves no log hazard ratio by more than this, the error is below 1e-9."""
_SINGULAR = 1e-10
"""An information this small, relative to the sums it is computed from, is mostly rounding error."""
_FIRST_REACH = 6.0
_MAX_EVALUATIONS = 100


def carry_on(fraction: float) -> None:
    """A checkpoint that does nothing."""


class LogLikelihoods(Protocol):
    """What `maximise` needs of several concave log likelihoods."""

    count: int
    span: Floats
    """How far a unit of each coefficient can move a linear predictor."""
    magnitude: Floats
    """Added to each information's diagonal when judging whether it is singular."""

    def at_common(self, beta: Floats) -> Derivatives: ...

    def at(self, beta: Floats, which: Ints) -> Derivatives: ...


@dataclass(frozen=True, eq=False)
class Solution:
    """The maxima, with one row per likelihood."""

    beta: Floats
    """0 where not estimable."""
    estimable: Bools
    culprit: Ints
    """Where not estimable, the coefficient with the least information."""


def maximise(
    likelihoods: LogLikelihoods,
    start: Floats,
    pinned: Bools | None = None,
    checkpoint: Checkpoint = carry_on,
) -> Solution:
    """Solve the score equation (4) for each likelihood.

    The start is shared, or has one row per likelihood. In the `pinned` likelihoods, β₁ is held at
    its starting value.

    Where no finite maximum exists the steps never shrink, and the information decays until it
    counts as singular. Only a small *full* Newton step ends the search with an estimate.
    """
    count, span = likelihoods.count, likelihoods.span
    beta = np.ones((count, 1)) * start
    step = np.zeros_like(beta)
    value = np.full(count, -np.inf)
    estimable = np.zeros(count, bool)
    pinned = np.zeros(count, bool) if pinned is None else pinned
    culprit = np.zeros(count, np.intp)
    active = np.arange(count)

    for evaluation in range(_MAX_EVALUATIONS):
        if not len(active):
            break
        checkpoint(1 - 0.6**evaluation)
        with np.errstate(invalid="ignore", over="ignore"):
            tried = beta[active] + step[active]
            is_common = not evaluation and start.ndim == 1
            here = likelihoods.at_common(start) if is_common else likelihoods.at(tried, active)
            finite = np.isfinite(here.value + here.information.sum(axis=(1, 2)))
            better = finite & (here.value >= value[active] - 1e-10 * np.abs(here.value))
        worse, moved = active[~better], active[better]
        step[worse] /= 2
        beta[moved], value[moved] = tried[better], here.value[better]

        step[moved], regular, culprit[moved] = _newton_step(
            here.score[better],
            here.information[better],
            likelihoods.magnitude[moved],
            pinned[moved],
        )
        length = np.abs(step[moved]) @ span
        done = regular & (length < _LAST_STEP)
        beta[moved[done]] += step[moved[done]]
        estimable[moved[done]] = True
        # A long step could land where the likelihood is flat although its maximum is finite.
        reach = np.maximum(_FIRST_REACH, np.abs(beta[moved]) @ span)
        step[moved] *= (reach / np.maximum(length, reach))[:, None]
        active = np.sort(np.concatenate([worse, moved[regular & ~done]]))

    return Solution(beta * estimable[:, None], estimable, culprit)


def _newton_step(
    score: Floats, information: Floats, magnitude: Floats, pinned: Bools
) -> tuple[Floats, Bools, Ints]:
    """The step, whether the information is regular, and its weakest coefficient."""
    size = np.abs(np.diagonal(information, axis1=1, axis2=2)) + magnitude
    unit = 1 / np.sqrt(np.where(size > 1e-290, size, np.inf))
    unit[pinned, 0] = 0
    relative = information * unit[:, :, None] * unit[:, None, :]
    relative[pinned, 0, 0] = 1
    values, vectors = np.linalg.eigh(relative)
    regular = values[:, 0] > _SINGULAR
    values[~regular] = np.inf
    along = np.einsum("gpk,gp->gk", vectors, score * unit) / values
    step = np.einsum("gpk,gk->gp", vectors, along) * unit
    return step, regular, np.abs(vectors[:, :, 0]).argmax(axis=1)
