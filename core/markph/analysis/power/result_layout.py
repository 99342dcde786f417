"""A power study in the JSON layout that it shares with the paper's simulations.

Planning estimates no curves or bands. The layout requires them, so here they are left empty.
"""

from markph.analysis.one_mark.results import provenance
from markph.analysis.power.power_simulation import PowerEstimates, RatesAtSize
from markph.analysis.power.power_study import PowerStudy
from markph.schemas import simulation as schema

_NO_BAND = schema.Rate(rate=None, se=None, trials=0)
_NO_CURVE = schema.SimulatedCurve(truth=[], mean=[], sd=[], mean_se=[], coverage=[])


def as_simulation_result(study: PowerStudy, estimates: PowerEstimates) -> schema.SimulationResult:
    summaries = [_summary(rates) for rates in estimates.by_size]
    return schema.SimulationResult(
        **dict(summaries[-1]),
        settings=_settings(study),
        power_curve=summaries,
        plan=estimates.plan,
        warnings=estimates.warnings,
        provenance=provenance(),
    )


def _summary(rates: RatesAtSize) -> schema.SizeSummary:
    return schema.SizeSummary(
        subjects=rates.size.subjects,
        replicates=rates.replicates,
        mean_events=rates.mean_events,
        not_estimable=rates.replicates - rates.overall.trials,
        rejection=schema.Rejection(
            no_efficacy={},
            constant_efficacy=rates.sieve,
            overall=rates.overall,
            time_trend=rates.time_trend,
        ),
        coverage=schema.Coverage(ve=_NO_BAND, cv=_NO_BAND, cv_test_grid=_NO_BAND),
        curves=schema.SimulatedCurves(marks=[], beta=_NO_CURVE, ve=_NO_CURVE, cv=_NO_CURVE),
    )


def _settings(study: PowerStudy) -> schema.SimulationRequest:
    request, scenario = study.request, study.scenario
    filled: dict[str, object] = {
        "scenario": scenario.model_copy(update=scenario.in_paper_terms()),
        "sieve": request.sieve or "two_sided",
    }
    if request.subjects is None:
        filled["events"] = [int(size.events) for size in study.sizes]
    return request.model_copy(update=filled)
