"""A claimed task, as its step sees it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import ParamSpec, TypeVar

from markph.store.errors import StoreUnavailableError
from markph.store.tasks import Assignment, Lease, Tasks

Parameters = ParamSpec("Parameters")
ValueT = TypeVar("ValueT")

PROGRESS_SECONDS = 0.25
"""Progress is a durable write, so a short task reports none."""


class LeaseLostError(Exception):
    """The job was cancelled or deleted, or the task has gone to another worker."""


class OutOfTimeError(Exception):
    """The job's tasks together have passed its time limit."""


def patiently(
    call: Callable[Parameters, ValueT], *args: Parameters.args, **kwargs: Parameters.kwargs
) -> ValueT:
    """Call the store until it answers, so that an outage does not fail the job."""
    while True:
        try:
            return call(*args, **kwargs)
        except StoreUnavailableError:
            time.sleep(0.2)


@dataclass(frozen=True)
class Work:
    """A claimed task."""

    lease: Lease
    job: Assignment
    tasks: Tasks
    deadline: float
    """When the job as a whole runs out of time, by `time.monotonic`."""

    def progress(self, stage: str | None, low: float = 0, high: float = 0) -> "Reporter":
        """A callback for work that takes the job from `low` to `high`."""
        return Reporter(self, stage, low, high)


class Reporter:
    """Passes progress to the store now and then, and raises once the work is not wanted."""

    def __init__(self, work: Work, stage: str | None, low: float, high: float) -> None:
        self._work, self._stage, self._low, self._high = work, stage, low, high
        self._due = time.monotonic() + PROGRESS_SECONDS

    def __call__(self, stage: str, fraction: float) -> None:
        if time.monotonic() < self._due:
            return
        if time.monotonic() > self._work.deadline:
            raise OutOfTimeError
        overall = self._low + fraction * (self._high - self._low)
        try:
            if not self._work.tasks.progress(self._work.lease, self._stage and stage, overall):
                raise LeaseLostError
        except StoreUnavailableError:
            pass
        self._due = time.monotonic() + PROGRESS_SECONDS
