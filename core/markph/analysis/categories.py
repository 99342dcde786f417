"""Lunn and McNeil's test and cumulative incidence, as parts of a result."""

import numpy as np
from scipy.special import ndtr

from markph.analysis.estimates import number, series
from markph.analysis.one_mark.prepared import Prepared
from markph.messages.marks import NO_LUNN_MCNEIL_TEST
from markph.schemas import categories as schema
from markph.schemas.base import Notice
from markph.schemas.estimates import Band, Curve
from markph.stats.cases.lunn_mcneil import lunn_mcneil
from markph.stats.incidence import cumulative_incidence
from markph.stats.inference.resampling import normal_quantile
from markph.stats.kernel.efficacy import efficacy_limits
from markph.stats.trial import Floats

_SHOWN_TIMES = 2000


def lunn_mcneil_result(prepared: Prepared) -> tuple[schema.LunnMcNeil, list[Notice]]:
    estimate, se = lunn_mcneil(prepared.events, prepared.data.marks.contrasts())[:, 0]
    test = schema.LunnMcNeil(
        estimate=number(estimate),
        se=number(se),
        statistic=number(estimate / se),
        p_value=number(2 * ndtr(-abs(estimate / se))),
    )
    return test, [NO_LUNN_MCNEIL_TEST()] if test.p_value is None else []


def incidence_result(prepared: Prepared) -> schema.CumulativeIncidence:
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
    return schema.CumulativeIncidence(times=series(times), values=values)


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
