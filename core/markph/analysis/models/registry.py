"""The models that `include` can name. Preparation, results and screens use them through here."""

from collections.abc import Collection
from typing import Any

from markph.analysis.models.contrasts.model import CONTRASTS
from markph.analysis.models.declaration import IncludedModel, ModelInputs
from markph.analysis.models.density_ratio.model import DENSITY_RATIO
from markph.analysis.models.diagnostics.baseline import BASELINE
from markph.analysis.models.diagnostics.goodness_of_fit import GOODNESS_OF_FIT
from markph.analysis.models.diagnostics.residuals import RESIDUALS
from markph.analysis.models.diagnostics.sensitivity import SENSITIVITY
from markph.analysis.models.incidence.model import CUMULATIVE_INCIDENCE
from markph.analysis.models.lunn_mcneil.model import LUNN_MCNEIL
from markph.analysis.models.mark_and_time.model import MARK_AND_TIME
from markph.analysis.one_mark.fitting import Fit
from markph.analysis.one_mark.prepared import Prepared
from markph.analysis.progress import Progress, stage
from markph.messages.clusters import MODEL_IGNORES_CLUSTERS
from markph.messages.curves import CANNOT_INCLUDE, NEEDS_CURVES, PART_NOT_COMPUTED
from markph.messages.pathogens import MODEL_IGNORES_SHARES
from markph.schemas.analysis import AnalysisRequest
from markph.schemas.base import Notice
from markph.schemas.faults import Fault
from markph.schemas.limits import Limits
from markph.stats.inference.resampling import Outcome
from markph.stats.trial import Trial
from markph.tables import TrialData
from markph.tables.trial.marks import Marks

MODELS = (
    CONTRASTS,
    LUNN_MCNEIL,
    DENSITY_RATIO,
    CUMULATIVE_INCIDENCE,
    MARK_AND_TIME,
    BASELINE,
    RESIDUALS,
    GOODNESS_OF_FIT,
    SENSITIVITY,
)
"""In the order of their warnings. In a screen, a mark gets the first test that applies to it."""


def included(names: Collection[str]) -> list[IncludedModel]:
    return [model for model in MODELS if model.name in names]


def curve_faults(request: AnalysisRequest, remedy: str) -> list[Fault]:
    """The faults of a request whose analysis will have no curves."""
    return [
        Fault(pointer="/include", detail=NEEDS_CURVES(name=model.name, remedy=remedy))
        for model in included(request.include)
        if model.needs_curves
    ]


def dependence_faults(names: Collection[str], trial: Trial) -> list[Fault]:
    """The faults of models whose numbers would ignore the pathogens' shares, or the clusters."""
    if trial.pathogens is not None:
        return [
            Fault(pointer="/include", detail=MODEL_IGNORES_SHARES(name=model.name))
            for model in included(names)
            if not model.allows_for_shares
        ]
    return [
        Fault(pointer="/include", detail=MODEL_IGNORES_CLUSTERS(name=model.name))
        for model in included(names)
        if trial.unit is not None and not model.allows_for_units
    ]


def data_faults(request: AnalysisRequest, data: TrialData, limits: Limits) -> list[Fault]:
    """The faults of models that do not suit this mark or this table, or would be too large."""
    faults = dependence_faults(request.include, data.trial)
    for model in included(request.include):
        if need := model.unmet_need(data):
            detail = CANNOT_INCLUDE(name=model.name, need=need)
            faults.append(Fault(pointer="/include", detail=detail))
        faults += model.size_faults(request, data, limits)
    return faults


def compute(
    prepared: Prepared, fit: Fit, sieve: dict[str, Outcome], progress: Progress
) -> tuple[dict[str, Any], list[Notice]]:
    """The result's field for each model that the request includes, and the models' warnings."""
    models = included(prepared.request.include)
    fields: dict[str, Any] = {}
    notices: list[Notice] = []
    for done, model in enumerate(models):
        checkpoint = stage(progress, "diagnostics", done / len(models), (done + 1) / len(models))
        checkpoint(0)
        fields[model.name], own = model.compute(ModelInputs(prepared, fit, sieve, checkpoint))
        notices += own
    notices += [PART_NOT_COMPUTED(name=name) for name, found in fields.items() if found is None]
    return fields, notices


def model_in_screen(names: Collection[str], marks: Marks) -> IncludedModel | None:
    """Which of a screen's `include` gives the Wald test of this mark."""
    for model in included(names):
        if model.screen_test is not None and model.screen_test.applies_to(marks):
            return model
    return None
