"""Which presenter reports which kind of result."""

from markph.report.common.units import Marks
from markph.report.one_mark.presenter import OneMarkPresenter
from markph.report.power.presenter import PowerPresenter
from markph.report.presenter import AnyResult, Presenter
from markph.report.screen.presenter import ScreenPresenter
from markph.report.screen.screening import InScreen
from markph.report.simulation.presenter import SimulationPresenter
from markph.schemas.analysis import AnalysisResult
from markph.schemas.run import RunResult
from markph.schemas.screen import ScreenResult
from markph.schemas.simulation import SimulationResult


def presenter_of(
    result: AnyResult, screened: InScreen | None = None, at: Marks = None
) -> Presenter:
    match result:
        case AnalysisResult():
            carried = InScreen(carried=result.screened) if result.screened else None
            return OneMarkPresenter(result, screened or carried, at)
        case ScreenResult():
            return ScreenPresenter(result)
        case SimulationResult(plan=None):
            return SimulationPresenter(result)
        case SimulationResult():
            return PowerPresenter(result)
        case RunResult():
            from markph.report.run.presenter import RunPresenter  # It calls this for its items.

            return RunPresenter(result)
