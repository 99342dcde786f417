"""A simulation of one of the paper's scenarios as a job."""

from collections.abc import Iterable, Sequence

from markph.analysis.chunks import ChunkedJob
from markph.analysis.progress import Progress
from markph.analysis.simulation import paper_simulation
from markph.schemas.limits import Limits
from markph.schemas.simulation import SimulationResult
from markph.tables import Table


class PaperSimulationJob(ChunkedJob):
    def check(self, tables: Sequence[Table], limits: Limits) -> None:
        paper_simulation.check_request(self.request, limits)

    def count_chunks(self) -> int:
        return paper_simulation.count_chunks(self.request)

    def run_chunk(self, index: int, progress: Progress) -> bytes:
        return paper_simulation.run_chunk(self.request, index, progress)

    def summarise(self, chunks: Iterable[bytes]) -> SimulationResult:
        return paper_simulation.summarise(self.request, chunks)
