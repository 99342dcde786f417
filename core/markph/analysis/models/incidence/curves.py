"""Each value's cumulative incidence and efficacy over the whole of follow-up."""

import numpy as np

from markph.analysis.estimates import series
from markph.analysis.one_mark.prepared import Prepared
from markph.schemas.categories import IncidenceAtValue, RiskRatioEfficacy
from markph.schemas.estimates import Band, Curve
from markph.stats.incidence import cumulative_incidence, last_times
from markph.stats.inference.resampling import normal_quantile
from markph.stats.kernel.efficacy import efficacy_limits
from markph.stats.trial import TIE_TOLERANCE, Floats

_SHOWN_TIMES = 2000


def incidence_curves(prepared: Prepared, causes: Floats) -> tuple[Floats, list[IncidenceAtValue]]:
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
    z = normal_quantile(prepared.request.inference.level)
    return times, [
        IncidenceAtValue(
            label=label,
            control=Curve(estimate=series(risk[0]), se=series(error[0])),
            treated=Curve(estimate=series(risk[1]), se=series(error[1])),
            control_limits=_limits(risk[0], z * error[0]),
            treated_limits=_limits(risk[1], z * error[1]),
            ve=_by_risk_ratio(risk, error, z),
        )
        for label, risk, error in zip(prepared.data.marks.labels, estimate, se, strict=True)
    ]


def _limits(risk: Floats, half_width: Floats) -> Band:
    """F exp(± z se/F), at most 1."""
    factor = np.exp(half_width / np.where(risk > 0, risk, np.nan))
    return Band(lower=series(risk / factor), upper=series(np.minimum(risk * factor, 1)))


def _by_risk_ratio(risk: Floats, se: Floats, z: float) -> RiskRatioEfficacy:
    """VE = 1 − F₁/F₀, with limits from the log ratio, whose variance is Σ (se/F)²."""
    positive = np.where(risk > 0, risk, np.nan)
    ratio, log_se = risk[1] / positive[0], np.hypot(*se / positive)
    lower, upper = efficacy_limits(np.log(positive[1] / positive[0]), z * log_se)
    return RiskRatioEfficacy(
        estimate=series(1 - ratio),
        se=series(ratio * log_se),
        pointwise=Band(lower=series(lower), upper=series(upper)),
    )
