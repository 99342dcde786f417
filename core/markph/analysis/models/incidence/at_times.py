"""The values compared by their cumulative incidence at chosen times, and the numbers at risk."""

import numpy as np

from markph.analysis.estimates import series
from markph.analysis.models.by_value import contrast_rows
from markph.analysis.one_mark.prepared import Prepared
from markph.schemas.categories import IncidenceAtTime, NumbersAtRisk, ValueAtTime
from markph.stats.cox.units import Units
from markph.stats.incidence import incidence_at, numbers_at_risk
from markph.stats.inference.resampling import normal_quantile
from markph.stats.kernel.efficacy import efficacy_limits
from markph.stats.trial import Floats, Ints, Trial

_MOST_STEPS = 4
"""Between the round times, so that their numbers fit under a narrow panel."""


def compare_at(
    prepared: Prepared, causes: Floats, chosen: list[float], needed: Ints, units: Units | None
) -> list[IncidenceAtTime]:
    """`needed` is the number that each arm should have at risk."""
    trial, marks, level = prepared.data.trial, prepared.data.marks, prepared.request.inference.level
    times, others = np.array(chosen), np.delete(np.arange(len(marks.labels)), marks.reference)
    pairs = others, np.full(len(others), marks.reference)
    estimates = incidence_at(trial, causes, prepared.events.weighting, times, units)
    degrees = np.inf if units is None else units.degrees[0]
    found = []
    for time, at_risk, (risk, covariance) in zip(
        chosen, numbers_at_risk(trial, times).T, estimates, strict=True
    ):
        control, treated = np.where(risk > 0, risk, np.nan)
        log_ratios, se = np.log(treated / control), np.sqrt(covariance.diagonal())
        limits = efficacy_limits(log_ratios, normal_quantile(level, degrees) * se)
        rows = series(np.column_stack([*risk, 1 - risk[1] / control, *limits]))
        found.append(
            IncidenceAtTime(
                time=time,
                control_at_risk=at_risk[0],
                treated_at_risk=at_risk[1],
                enough_at_risk=bool((at_risk >= needed).all()),
                values=[
                    ValueAtTime(label=label, control=f0, treated=f1, ve=ve, lower=low, upper=high)
                    for label, (f0, f1, ve, low, high) in zip(marks.labels, rows, strict=True)
                ],
                ratios=contrast_rows(marks.labels, log_ratios, covariance, pairs, level, degrees),
            )
        )
    return found


def at_round_times(trial: Trial, start: float) -> list[NumbersAtRisk]:
    """The numbers at risk at the multiples of a round step."""
    end = trial.time.max()
    if end <= start:
        return []
    least = (end - start) / (_MOST_STEPS + 0.5)
    steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 2.5, 3, 5, 10])
    step = steps[steps >= least][0]
    multiples = step * np.arange(np.ceil(start / step), np.floor(end / step + 1e-9) + 1)
    times = np.array([float(f"{time:.12g}") for time in multiples])
    return [
        NumbersAtRisk(time=time, control_at_risk=control, treated_at_risk=treated)
        for time, control, treated in zip(times, *numbers_at_risk(trial, times), strict=True)
    ]
