"""Telling a caller how far work has come."""

from collections.abc import Callable
from typing import TypeAlias

from markph.stats.newton import Checkpoint

Progress: TypeAlias = Callable[[str, float], None]
"""Gets the stage and the fraction done between chunks of work. It may raise, to cancel."""


def silent(stage: str, fraction: float) -> None:
    """Ignore progress."""


def stage(progress: Progress, name: str, begin: float = 0, end: float = 1) -> Checkpoint:
    """Report a step that takes the work from `begin` to `end`."""
    return lambda fraction: progress(name, begin + (end - begin) * fraction)


def part(progress: Progress, begin: float, end: float) -> Progress:
    """Like `stage`, for a step that names its own stages."""
    return lambda name, fraction: stage(progress, name, begin, end)(fraction)
