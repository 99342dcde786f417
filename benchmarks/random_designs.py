"""The sieve test's size on designs drawn at random, alone and in screens, and its power.

Each simulated trial has several marks, so the Monte Carlo error is taken among the trials.
"""

from dataclasses import replace
from functools import partial
from typing import get_args

import numpy as np
from scipy.special import expit, logit, ndtri

from benchmarks.study import in_parallel, options, print_table
from markph.stats.cases.case_table import Adjustment, CaseTable
from markph.stats.cases.redraws import redraw
from markph.stats.cases.sieve import renumbered, sieve_scores, sieve_statistics
from markph.stats.inference.resampling import Draws
from markph.stats.trial import Floats
from testbed.random_designs import draw_design, draw_events

ADJUSTMENTS: tuple[Adjustment, ...] = get_args(Adjustment)
DESIGNS, SCREENED_DESIGNS = 100, 20
MARKS, SCREENED_MARKS = 4, 20
LIMIT = 0.065
PLAIN_TRIALS = [(60, 0.5, 0.7), (170, 0.5, 0.45), (170, 0.9, 0.7), (600, 0.5, 0.22)]
"""The events, the overall efficacy, and how far the treated events' marks are shifted."""


def _rejections(cases: CaseTable, marks: Floats) -> list[float]:
    """The share of the marks that the two-sided test rejects at 5%, under each adjustment."""
    found = (sieve_statistics(replace(cases, adjustment=each), marks) for each in ADJUSTMENTS)
    return [float(np.mean(np.abs(statistics) > ndtri(0.975))) for statistics in found]


def _rates(trials: list[list[float]]) -> Floats:
    """The mean of each column, and its standard error."""
    return np.array([np.mean(trials, axis=0), np.std(trials, axis=0) / len(trials) ** 0.5])


def size(trials: int, number: int) -> Floats:
    """Of design `number`: the rate and its standard error, by adjustment."""
    generator = np.random.default_rng(number)
    design = draw_design(generator)
    return _rates([_rejections(*draw_events(design, MARKS, generator)) for _ in range(trials)])


def family_wise_error(trials: int, number: int) -> Floats:
    """The same for a screen of correlated marks, under `flexible` alone."""
    generator = np.random.default_rng(number)
    design = draw_design(generator)

    def any_flagged(seed: int) -> list[float]:
        cases, marks = draw_events(design, SCREENED_MARKS, generator, correlation=0.4)
        groups, rows, _ = renumbered(list(sieve_scores(cases, marks)))
        if not len(rows):
            return [0]
        tests, order = np.arange(len(rows)), np.arange(design.events)
        drawn = redraw(groups, tests, np.zeros(len(rows)), order, Draws(399, seed, 0.95))
        return [drawn.max_t.min() <= 0.05]

    return _rates([any_flagged(seed) for seed in range(trials)])


def power(trials: int, cell: tuple[int, float, float]) -> Floats:
    """The same in a plain trial, whose log hazard ratio is a straight line in a normal mark."""
    (events, efficacy, shift), generator = cell, np.random.default_rng(cell[0])

    def one_trial() -> list[float]:
        treated = generator.random(events) < expit(logit(0.5) + np.log1p(-efficacy))
        no_covariates, one_stratum = np.empty((events, 0)), np.zeros(events, np.intp)
        half, time = np.full(events, 0.5), generator.random(events)
        cases = CaseTable(treated, half, time, no_covariates, one_stratum, np.ones(events))
        return _rejections(cases, shift * treated + generator.standard_normal((MARKS, events)))

    return _rates([one_trial() for _ in range(trials)])


def _summary(name: str, rate: Floats, se: Floats) -> list[object]:
    worst = rate.argmax()
    return [
        *(name, len(rate), f"{100 * rate.mean():.1f}"),
        f"{100 * rate[worst]:.1f} ± {100 * se[worst]:.1f}",
        *(np.count_nonzero(rate > 0.1), np.count_nonzero(rate - 2 * se > LIMIT)),
    ]


def main() -> None:
    chosen = options(__doc__, 500)
    run = partial(in_parallel, processes=chosen.processes)
    sizes = np.array(run(partial(size, chosen.replicates), range(DESIGNS)))
    screens = np.array(run(partial(family_wise_error, chosen.replicates), range(SCREENED_DESIGNS)))
    rows = [_summary(f"`{name}`", *sizes[:, :, at].T) for at, name in enumerate(ADJUSTMENTS)]
    rows.append(_summary("Screens, `flexible`", *screens[:, :, 0].T))
    print_table(["test", "designs", "mean", "worst", "over 10%", "clearly over 6.5%"], rows)
    powers = run(partial(power, 2 * chosen.replicates), PLAIN_TRIALS)
    rows = [
        [events, f"{efficacy:.0%}", *(f"{100 * rate:.1f}" for rate in found[0])]
        for (events, efficacy, _), found in zip(PLAIN_TRIALS, powers, strict=True)
    ]
    print_table(["events", "efficacy", *ADJUSTMENTS], rows)


if __name__ == "__main__":
    main()
