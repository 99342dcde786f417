"""The baseline hazard by time and mark."""

from markph.analysis.estimates import series
from markph.analysis.models.declaration import Computed, IncludedModel, ModelInputs
from markph.messages.curves import BASELINE_TOO_LARGE
from markph.schemas import diagnostics as schema
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.faults import Fault
from markph.schemas.limits import Limits
from markph.stats.kernel.baseline import TIMES, estimate_baseline
from markph.tables import TrialData

_MOST_VALUES = 2_000_000


def _baseline(inputs: ModelInputs) -> Computed:
    prepared = inputs.prepared
    surface = estimate_baseline(prepared.events, inputs.local_fit)
    baseline = schema.Baseline(
        times=series(surface.times),
        time_bandwidth=surface.time_bandwidth,
        strata=[
            schema.StratumBaseline(
                stratum=label,
                cumulative=series(surface.cumulative[at]),
                hazard=series(surface.hazard[at]),
                cumulative_at_means=series(surface.cumulative_at_means[at]),
                hazard_at_means=series(surface.hazard_at_means[at]),
            )
            for at, label in enumerate(prepared.data.stratum_labels)
        ],
        covariate_means=dict(zip(prepared.data.coefficient_names[1:], surface.means, strict=True)),
    )
    return baseline, []


def _size_faults(request: AnalysisRequest, data: TrialData, limits: Limits) -> list[Fault]:
    points, strata = request.smoothing.grid_points, len(data.stratum_labels)
    if strata * TIMES * points <= _MOST_VALUES:
        return []
    return [Fault(pointer="/include", detail=BASELINE_TOO_LARGE(strata=strata, points=points))]


BASELINE = IncludedModel(
    "baseline", _baseline, needs_curves=True, allows_for_units=True, size_faults=_size_faults
)
