"""The density-ratio model, in an analysis and in a screen."""

from markph.analysis.models.declaration import IncludedModel, ScreenTest
from markph.analysis.models.density_ratio.estimation import density_ratio
from markph.messages.curves import DENSITY_RATIO_CELLS
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.faults import Fault
from markph.schemas.limits import Limits
from markph.stats.cases.density_ratio import wald_statistics
from markph.stats.events import Events
from markph.stats.trial import Floats
from markph.tables import TrialData

_CELLS_PER_EVENT = 400
"""How many numbers the checks of its assumptions hold for each event."""


def _unmet_need(data: TrialData) -> str | None:
    if data.marks.is_unordered:
        return f"numbers, and `{data.model.mark.column}` holds categories"
    return None


def _size_faults(request: AnalysisRequest, data: TrialData, limits: Limits) -> list[Fault]:
    cells = data.sample.events * _CELLS_PER_EVENT
    return limits.check("max_cells", cells, DENSITY_RATIO_CELLS(), "/include")


def _wald_statistics(events: Events, contrasts: Floats) -> Floats:
    return wald_statistics(contrasts.T, events.treated, events.weighting)


DENSITY_RATIO = IncludedModel(
    "density_ratio",
    lambda inputs: density_ratio(inputs.prepared, inputs.checkpoint),
    unmet_need=_unmet_need,
    size_faults=_size_faults,
    screen_test=ScreenTest(lambda marks: not marks.is_unordered, _wald_statistics),
)
