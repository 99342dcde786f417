"""Cumulative incidence, and the efficacy that its ratio gives."""

from markph.analysis.estimates import series
from markph.analysis.models.by_value import unmet_need_of_values
from markph.analysis.models.chosen_times import time_faults, unmet_need_of_follow_up
from markph.analysis.models.declaration import Computed, IncludedModel, ModelInputs
from markph.analysis.models.incidence.at_times import at_round_times, compare_at
from markph.analysis.models.incidence.curves import incidence_curves
from markph.messages.models import FEW_AT_RISK
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.categories import CumulativeIncidence
from markph.schemas.faults import Fault
from markph.schemas.limits import Limits
from markph.stats.incidence import enough_at_risk, incidence_units, last_times
from markph.tables import TrialData


def _incidence(inputs: ModelInputs) -> Computed:
    prepared = inputs.prepared
    trial = prepared.data.trial
    causes = prepared.data.marks.indicators().T * prepared.events.weighting.inverse_weight
    units = incidence_units(trial)
    times, values = incidence_curves(prepared, causes, units)
    needed, last = enough_at_risk(trial)
    at = compare_at(prepared, causes, _chosen_times(prepared.request) or [last], needed, units)
    control_until, treated_until = last_times(trial)
    found = CumulativeIncidence(
        times=series(times),
        values=values,
        at=at,
        at_risk=at_round_times(trial, times[0]),
        treated_until=treated_until,
        control_until=control_until,
    )
    return found, [
        FEW_AT_RISK(
            time=each.time, treated=each.treated_at_risk, control=each.control_at_risk, last=last
        )
        for each in at
        if not each.enough_at_risk
    ][:1]


def _chosen_times(request: AnalysisRequest) -> list[float]:
    options = request.cumulative_incidence
    return options.at if options and options.at else []


def _unmet_need(data: TrialData) -> str | None:
    repeated = "at most one event a subject" if data.sample.repeated_events else None
    return unmet_need_of_follow_up(data) or unmet_need_of_values(data) or repeated


def _faults(request: AnalysisRequest, data: TrialData, limits: Limits) -> list[Fault]:
    return time_faults(_chosen_times(request), data, "/cumulative_incidence/at")


CUMULATIVE_INCIDENCE = IncludedModel(
    "cumulative_incidence",
    _incidence,
    allows_for_units=True,
    allows_for_shares=True,
    unmet_need=_unmet_need,
    size_faults=_faults,
)
