"""Each value's cumulative incidence and efficacy over the whole of follow-up."""

import numpy as np

from markph.analysis.estimates import series
from markph.analysis.one_mark.prepared import Prepared
from markph.schemas.categories import IncidenceAtValue, RiskRatioEfficacy
from markph.schemas.estimates import Band, Curve
from markph.stats.cox.units import Units
from markph.stats.incidence import cumulative_incidence, errors_with_units, last_times
from markph.stats.inference.resampling import normal_quantile
from markph.stats.kernel.efficacy import efficacy_limits
from markph.stats.trial import TIE_TOLERANCE, Floats

_SHOWN_TIMES = 2000


def incidence_curves(
    prepared: Prepared, causes: Floats, units: Units | None
) -> tuple[Floats, list[IncidenceAtValue]]:
    """The times, and the curves that align with them."""
    trial = prepared.data.trial
    found = cumulative_incidence(trial, causes)
    start = 0 if trial.entry is None else trial.entry.min()
    count = len(found.times)
    shown = found.times[np.linspace(0, count - 1, min(count, _SHOWN_TIMES)).round().astype(int)]
    times = np.unique(np.r_[start, shown, trial.time.max()])
    step = np.searchsorted(found.times, times, side="right")
    is_followed = times * (1 - TIE_TOLERANCE) <= last_times(trial)[:, None]
    # Causes by arms by times, from 0 before the first event.
    estimate, se = (
        np.where(is_followed, np.insert(each, 0, 0, axis=1)[:, step].transpose(2, 0, 1), np.nan)
        for each in (found.estimate, found.se)
    )
    log_se = np.hypot(*(se / np.where(estimate > 0, estimate, np.nan)).transpose(1, 0, 2))
    if units is not None:
        errors = errors_with_units(trial, causes, units, step).transpose(2, 0, 1)
        se, log_se = np.maximum(se, errors[:, :2]), np.maximum(log_se, errors[:, 2])
    degrees = np.inf if units is None else units.degrees[0]
    z, labels = (
        normal_quantile(prepared.request.inference.level, degrees),
        prepared.data.marks.labels,
    )
    return times, [
        IncidenceAtValue(
            label=label,
            control=Curve(estimate=series(risk[0]), se=series(error[0])),
            treated=Curve(estimate=series(risk[1]), se=series(error[1])),
            control_limits=_limits(risk[0], z * error[0]),
            treated_limits=_limits(risk[1], z * error[1]),
            ve=_by_risk_ratio(risk, of_ratio, z),
        )
        for label, risk, error, of_ratio in zip(labels, estimate, se, log_se, strict=True)
    ]


def _limits(risk: Floats, half_width: Floats) -> Band:
    """F exp(± z se/F), at most 1."""
    factor = np.exp(half_width / np.where(risk > 0, risk, np.nan))
    return Band(lower=series(risk / factor), upper=series(np.minimum(risk * factor, 1)))


def _by_risk_ratio(risk: Floats, log_se: Floats, z: float) -> RiskRatioEfficacy:
    """VE = 1 − F₁/F₀, with limits from the log ratio."""
    positive = np.where(risk > 0, risk, np.nan)
    ratio = risk[1] / positive[0]
    lower, upper = efficacy_limits(np.log(positive[1] / positive[0]), z * log_se)
    return RiskRatioEfficacy(
        estimate=series(1 - ratio),
        se=series(ratio * log_se),
        pointwise=Band(lower=series(lower), upper=series(upper)),
    )
