"""Planning a trial as a job."""

from collections.abc import Iterable, Sequence

from markph.analysis.chunks import ChunkedJob
from markph.analysis.power import power_simulation
from markph.analysis.power.power_study import PowerStudy, check_plan, study_for
from markph.analysis.power.result_layout import as_simulation_result
from markph.analysis.progress import Progress
from markph.schemas.limits import Limits
from markph.schemas.planning import ProtocolScenario
from markph.schemas.simulation import SimulationResult
from markph.tables import Table


class PowerJob(ChunkedJob):
    def check(self, tables: Sequence[Table], limits: Limits) -> None:
        check_plan(self.request, self._scenario(), limits)

    def count_chunks(self) -> int:
        return power_simulation.count_chunks(self._study())

    def run_chunk(self, index: int, progress: Progress) -> bytes:
        return power_simulation.run_chunk(self._study(), index, progress)

    def summarise(self, chunks: Iterable[bytes]) -> SimulationResult:
        study = self._study()
        return as_simulation_result(study, power_simulation.estimate_power(study, chunks))

    def _scenario(self) -> ProtocolScenario:
        assert isinstance(self.request.scenario, ProtocolScenario)
        return self.request.scenario

    def _study(self) -> PowerStudy:
        return study_for(self.request, self._scenario())
