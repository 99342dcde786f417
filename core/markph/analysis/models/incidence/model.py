"""Cumulative incidence, and the efficacy that its ratio gives."""

import numpy as np

from markph.analysis.estimates import series
from markph.analysis.models.declaration import Computed, IncludedModel, ModelInputs
from markph.schemas import categories as schema
from markph.schemas.estimates import Band, Curve
from markph.stats.incidence import cumulative_incidence
from markph.stats.inference.resampling import normal_quantile
from markph.stats.kernel.efficacy import efficacy_limits
from markph.stats.trial import Floats
from markph.tables import TrialData
from markph.tables.trial.marks import MOST_VALUES

_SHOWN_TIMES = 2000


def _incidence(inputs: ModelInputs) -> Computed:
    prepared = inputs.prepared
    trial, marks = prepared.data.trial, prepared.data.marks
    causes = marks.indicators().T * prepared.events.weighting.inverse_weight
    found = cumulative_incidence(trial, causes)
    start = 0 if trial.entry is None else trial.entry.min()
    count = len(found.times)
    shown = found.times[np.linspace(0, count - 1, min(count, _SHOWN_TIMES)).round().astype(int)]
    times = np.unique(np.r_[start, shown, trial.time.max()])
    step = np.searchsorted(found.times, times, side="right")
    # Causes by arms by times, from 0 before the first event.
    estimate, se = (
        np.insert(each, 0, 0, axis=1)[:, step].transpose(2, 0, 1)
        for each in (found.estimate, found.se)
    )
    z = normal_quantile(prepared.request.inference.level)
    values = [
        schema.IncidenceAtValue(
            label=label,
            control=Curve(estimate=series(risk[0]), se=series(error[0])),
            treated=Curve(estimate=series(risk[1]), se=series(error[1])),
            ve=_by_risk_ratio(risk, error, z),
        )
        for label, risk, error in zip(marks.labels, estimate, se, strict=True)
    ]
    return schema.CumulativeIncidence(times=series(times), values=values), []


def _by_risk_ratio(risk: Floats, se: Floats, z: float) -> schema.RiskRatioEfficacy:
    """VE = 1 − F₁/F₀, with limits from the log ratio, whose variance is Σ (se/F)²."""
    positive = np.where(risk > 0, risk, np.nan)
    ratio, log_se = risk[1] / positive[0], np.hypot(*se / positive)
    lower, upper = efficacy_limits(np.log(positive[1] / positive[0]), z * log_se)
    return schema.RiskRatioEfficacy(
        estimate=series(1 - ratio),
        se=series(ratio * log_se),
        pointwise=Band(lower=series(lower), upper=series(upper)),
    )


def _unmet_need(data: TrialData) -> str | None:
    if data.model.allocation is not None:
        return "follow-up, which a table of cases lacks"
    if not data.marks.labels:
        return f"categories, or up to {MOST_VALUES} values, unlike `{data.model.mark.column}`"
    return None


CUMULATIVE_INCIDENCE = IncludedModel("cumulative_incidence", _incidence, unmet_need=_unmet_need)
