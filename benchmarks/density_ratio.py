"""The density-ratio model: coverage, size and power, where it holds and where it does not.

Trials are those of `testbed.realistic_trials`, changed as each function below says.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import gamma

from benchmarks.missing_marks import lose_marks
from benchmarks.study import Measures, options, percent, print_table, repeat
from markph.analysis.models.density_ratio.estimation import fit_trial
from markph.stats.cases.allocation import risk_sets_of
from markph.stats.cases.density_ratio import model_tests, simultaneous_quantile
from markph.stats.cases.density_ratio_checks import check_assumptions
from markph.stats.inference.resampling import Draws, Outcome, normal_quantile
from markph.stats.trial import Floats, Trial
from testbed.realistic_trials import EFFICACIES, SUBJECTS, Efficacy, realistic_trial

NONE, CONSTANT, FALLING = (EFFICACIES[name] for name in ("none", "constant", "falling"))
HIGH = Efficacy(np.log(0.1), 0)
TESTS = ("wald", "likelihood_ratio", "no_efficacy", "fit", "independence")
_MARKS = gamma(3).ppf([0.01, 0.1, 0.5, 0.9, 0.99])
"""The percentiles of the controls' marks at which coverage is assessed."""
_SHIFT = 0.3


def unchanged(trial: Trial, generator: np.random.Generator) -> Trial:
    return trial


def second_mark(trial: Trial, generator: np.random.Generator) -> Trial:
    """Half the first mark plus normal noise, whose mean is `_SHIFT` higher among the treated."""
    noise = generator.normal(_SHIFT * trial.covariates[:, 0])
    return replace(trial, further_marks=(trial.mark / 2 + noise)[:, None])


def unsequenced(trial: Trial, generator: np.random.Generator) -> Trial:
    """A third of the marks are missing, depending on the arm and an auxiliary variable."""
    trial, auxiliary = lose_marks(trial, generator)
    predictors = np.column_stack([trial.covariates[:, 0], auxiliary])[trial.event]
    return replace(trial, missing_predictors=predictors, auxiliary=predictors[:, 1:])


def cases_only(trial: Trial, generator: np.random.Generator) -> Trial:
    cases = trial.event
    arm = trial.covariates[cases, :1]
    return Trial(np.zeros(len(arm)), cases[cases], trial.mark[cases], arm, allocation=2 / 3)


def skewed(trial: Trial, generator: np.random.Generator) -> Trial:
    """Lognormal marks, whose logarithm has a standard deviation of 1.5."""
    marks = generator.lognormal(0, 1.5, SUBJECTS)
    return replace(trial, mark=np.where(trial.event, marks, np.nan))


def rare(trial: Trial, generator: np.random.Generator) -> Trial:
    """A mark that is 1 for 5% of events, and otherwise 0."""
    return replace(trial, mark=np.where(trial.event, generator.random(SUBJECTS) < 0.05, np.nan))


def bent(trial: Trial, generator: np.random.Generator) -> Trial:
    """Normal marks with twice the standard deviation among the treated: VE peaks in the middle."""
    marks = generator.normal(3, 1 + trial.covariates[:, 0])
    return replace(trial, mark=np.where(trial.event, marks, np.nan))


def drifting(trial: Trial, generator: np.random.Generator) -> Trial:
    """Marks rise by 2, about 1.2 sd, over the follow-up."""
    return replace(trial, mark=trial.mark + 2 * trial.time / trial.time.max())


def _joined(first: Trial, second: Trial) -> Trial:
    """Both trials' subjects, with the second's marks higher by 2."""
    return Trial(
        time=np.r_[first.time, second.time],
        event=np.r_[first.event, second.event],
        mark=np.r_[first.mark, second.mark + 2],
        covariates=np.vstack([first.covariates, second.covariates]),
        stratum=np.repeat([0, 1], SUBJECTS),
    )


def second_region(trial: Trial, generator: np.random.Generator) -> Trial:
    """A stratum with as many events, efficacy of 40% and higher marks."""
    other = realistic_trial(Efficacy(np.log(0.6), 0), int(trial.event.sum()), generator)
    return _joined(trial, other)


def second_period(trial: Trial, generator: np.random.Generator) -> Trial:
    """The same, but later in time: efficacy wanes while a variant takes over."""
    both = second_region(trial, generator)
    start = np.repeat([0, trial.time.max()], SUBJECTS)
    return replace(both, time=both.time + start, entry=start, stratum=None)


@dataclass(frozen=True)
class Cell:
    efficacy: Efficacy
    events: int = 170
    change: Callable[[Trial, np.random.Generator], Trial] = unchanged
    missing: str = "censor"


SOUND = {
    "No efficacy": Cell(NONE),
    "Constant": Cell(CONSTANT),
    "Constant, 60 events": Cell(CONSTANT, 60),
    "Falling": Cell(FALLING),
    "Falling, two marks": Cell(FALLING, change=second_mark),
    "Falling, cases only": Cell(FALLING, change=cases_only),
    "Constant, `ipw`": Cell(CONSTANT, change=unsequenced, missing="ipw"),
    "Falling, `aipw`": Cell(FALLING, change=unsequenced, missing="aipw"),
}
AWKWARD = {
    "Efficacy 90%": Cell(HIGH),
    "Efficacy 90%, 60 events": Cell(HIGH, 60),
    "Efficacy 90%, 100 events, `ipw`": Cell(HIGH, 100, unsequenced, "ipw"),
    "Lognormal marks": Cell(CONSTANT, change=skewed),
    "A value that 5% have": Cell(CONSTANT, change=rare),
    "Bent curve": Cell(CONSTANT, change=bent),
    "Drifting mark": Cell(CONSTANT, change=drifting),
    "Efficacy wanes from 90% to 40% as marks rise": Cell(HIGH, 85, second_period),
    "Efficacy 70% and 40% in regions whose marks differ": Cell(
        Efficacy(np.log(0.3), 0), 85, second_region
    ),
}
CELLS = SOUND | AWKWARD


def truth(cell: Cell) -> tuple[Floats, Floats]:
    """Points, and the log hazard ratio there: NaN if the linear model does not hold."""
    points = _MARKS[:, None]
    log_ratio = cell.efficacy.alpha + cell.efficacy.beta * _MARKS
    if cell.change is second_mark:
        noise = np.array([0, 1, 0, -1, 0])
        points = np.column_stack([_MARKS, _MARKS / 2 + noise])
        log_ratio += _SHIFT * noise - _SHIFT**2 / 2
    if cell.change is rare:
        points = np.array([[0.0], [0], [0], [1], [1]])
    if cell.change in (bent, second_region, second_period):
        log_ratio *= np.nan
    return points, log_ratio


def replicate(name: str, number: int) -> dict[str, Any]:
    cell = CELLS[name]
    generator = np.random.default_rng([list(CELLS).index(name), number])
    trial = cell.change(realistic_trial(cell.efficacy, cell.events, generator), generator)
    fit = fit_trial(trial, cell.missing, risk_sets_of(trial))
    outcomes = model_tests(fit, 0.95)
    if fit.estimable:
        times = trial.time[trial.event] if trial.allocation is None else None
        outcomes |= check_assumptions(fit.regression, times, Draws(199, number, 0.95))
    points, log_ratio = truth(cell)
    estimate, se = fit.log_hazard_ratio(points)
    errors = np.abs(estimate - log_ratio) / se
    p_values = np.array([outcomes.get(test, Outcome()).p_value for test in TESTS])
    return {
        **dict(zip(TESTS, _at_most(p_values, 0.05), strict=True)),
        "pointwise": _at_most(errors, normal_quantile(0.95)),
        "simultaneous": _at_most(errors, simultaneous_quantile(fit.size, 0.95)).min(),
        "estimable": fit.estimable,
    }


def _at_most(values: Floats, limit: float) -> Floats:
    return np.where(np.isnan(values), np.nan, values <= limit)


def summary(found: Measures) -> list[str]:
    pointwise = ""
    if not np.isnan(found["pointwise"]).all():
        coverage = 100 * np.nanmean(found["pointwise"], axis=0)
        pointwise = f"{coverage.min():.1f}–{coverage.max():.1f}"
    return [pointwise, *(percent(found[name]) for name in ("simultaneous", *TESTS, "estimable"))]


def main() -> None:
    chosen = options(__doc__, 2000)
    header = ["Trial", "Pointwise", "Simultaneous", *(f"`{test}`" for test in TESTS), "Estimable"]
    for cells, count in ((SOUND, chosen.replicates), (AWKWARD, chosen.replicates // 2)):
        found = (repeat(partial(replicate, name), count, chosen.processes) for name in cells)
        print_table(
            header, ([name, *summary(each)] for name, each in zip(cells, found, strict=True))
        )


if __name__ == "__main__":
    main()
