"""Simulations of either kind, which are cut into chunks that any worker can run."""

from abc import abstractmethod
from collections.abc import Iterable

from markph.analysis.computation import Computation, Task
from markph.analysis.kinds import computation_of
from markph.analysis.progress import Progress, silent
from markph.schemas.limits import Limits, current_limits
from markph.schemas.simulation import SimulationRequest, SimulationResult


class ChunkedJob(Computation[SimulationRequest]):
    """The chunks depend on the request alone, and each simulated trial has a seed of its own."""

    @abstractmethod
    def count_chunks(self) -> int: ...

    @abstractmethod
    def run_chunk(self, index: int, progress: Progress) -> bytes: ...

    @abstractmethod
    def summarise(self, chunks: Iterable[bytes]) -> SimulationResult: ...

    def simulate(self, task: Task) -> bytes:
        return self.run_chunk(task.index, task.progress(None))

    def finish_simulation(self, task: Task) -> SimulationResult:
        return self.summarise(task.chunks())


def check_simulation(request: SimulationRequest, limits: Limits | None = None) -> None:
    """Raise an `InputError` with every fault of the request."""
    _job(request).check([], limits or current_limits())


def count_chunks(request: SimulationRequest) -> int:
    return _job(request).count_chunks()


def run_chunk(request: SimulationRequest, index: int, progress: Progress = silent) -> bytes:
    """Simulate and analyse the trials of one chunk."""
    return _job(request).run_chunk(index, progress)


def finish_simulation(request: SimulationRequest, chunks: Iterable[bytes]) -> SimulationResult:
    """Summarise the chunks, which must be given in order."""
    return _job(request).summarise(chunks)


def _job(request: SimulationRequest) -> ChunkedJob:
    job = computation_of(request)
    assert isinstance(job, ChunkedJob)
    return job


def ascending(sizes: int | list[int]) -> list[int]:
    """The distinct trial sizes of a request, which may give one or a list."""
    return [sizes] if isinstance(sizes, int) else sorted({*sizes})
