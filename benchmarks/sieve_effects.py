"""The coverage of `sieve_effect`, and the size of `given`, `waning` and `interaction`.

Every design of testbed/random_designs.py gets a real sieve effect, with a ratio of hazard ratios
from 1 to 4. Each test is then of something that has no effect beyond it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from benchmarks.study import in_parallel, options, print_table
from markph.stats.cases.case_table import CaseTable, centred_ranks
from markph.stats.cases.given_marks import GivenMarks
from markph.stats.cases.redraws import redraw
from markph.stats.cases.sieve import interaction_scores, renumbered, sieve_statistics, waning
from markph.stats.cases.sieve_effect import effect_across_quartiles, effect_of_value
from markph.stats.inference.resampling import Draws
from markph.stats.trial import Floats
from testbed.random_designs import RandomDesign, draw_design
from testbed.random_effects import DrawnEvents, draw_trial

DESIGNS = 40
LIMIT = 0.065
_Z = ndtri(0.975)

Weigh = Callable[[CaseTable, Floats], tuple[CaseTable, Floats]]


def _effect_of(mark: Floats, design: RandomDesign, log_ratio: float) -> Floats:
    """Centred, so that overall efficacy stays about the design's."""
    return log_ratio * (mark - mark.mean() if design.is_two_valued else 2 * centred_ranks(mark))


def _rejects(statistic: float) -> float:
    return np.nan if np.isnan(statistic) else float(abs(statistic) > _Z)


def misses(design: RandomDesign, log_ratio: float, drawn: DrawnEvents, weigh: Weigh) -> float:
    """Whether the 95% interval misses the true ratio."""
    mark = drawn.marks[0]
    cases, mark = weigh(drawn.with_effect(_effect_of(mark, design, log_ratio)), mark)
    found = (
        effect_of_value(cases, mark, 1, 0, _Z)
        if design.is_two_valued
        else effect_across_quartiles(cases, mark, _Z)
    )
    missed = found.lower > log_ratio or found.upper < log_ratio
    return np.nan if np.isnan(found.statistic) else float(missed)


def given_rejects(
    design: RandomDesign, log_ratio: float, drawn: DrawnEvents, weigh: Weigh
) -> float:
    """The test of a mark that is correlated with the one that has the effect."""
    cases = drawn.with_effect(_effect_of(drawn.marks[1], design, log_ratio))
    cases, (mark, other) = weigh(cases, drawn.marks)
    given = GivenMarks([other]) if design.is_two_valued else GivenMarks(numbers=[other])
    return _rejects(sieve_statistics(given.adjust(cases), given.testable(mark[None]))[0])


def waning_rejects(
    design: RandomDesign, log_ratio: float, drawn: DrawnEvents, weigh: Weigh
) -> float:
    """The marks change with time. The design must have no waning and no booster."""
    mark = drawn.marks[0]
    cases, mark = weigh(drawn.with_effect(_effect_of(mark, design, log_ratio)), mark)
    return _rejects(waning(cases, mark, is_category=design.is_two_valued))


def interaction_rejects(
    design: RandomDesign, log_ratio: float, drawn: DrawnEvents, weigh: Weigh, subgroups: int = 2
) -> float:
    """The subgroups differ in efficacy and in their marks, but not in the sieve effect."""
    mark, generator = drawn.marks[0], drawn.generator
    leaning = centred_ranks(mark) + 0.5 * generator.standard_normal(len(mark))
    subgroup = (subgroups * (centred_ranks(leaning) + 0.5)).astype(np.intp)
    own_efficacy = 0.7 * (subgroup / (subgroups - 1) - 0.5)
    cases, mark = weigh(drawn.with_effect(_effect_of(mark, design, log_ratio) + own_efficacy), mark)
    crossed = replace(cases, stratum=cases.stratum * subgroups + subgroup)
    groups, rows, statistics = renumbered(interaction_scores(crossed, mark[None], subgroup))
    if len(rows) < 2:
        return _rejects(statistics[0]) if len(rows) else np.nan
    draws = Draws(399, int(generator.integers(2**31)), 0.95)
    found = redraw(groups, np.arange(len(rows)), np.zeros(len(rows)), np.arange(len(mark)), draws)
    return float(found.max_t.min() <= 0.05)


MEASURES: dict[str, Callable[[RandomDesign, float, DrawnEvents, Weigh], float]] = {
    "The interval of `sieve_effect` misses": misses,
    "`given`": given_rejects,
    "`waning`": waning_rejects,
    "`interaction`, two subgroups": interaction_rejects,
    "`interaction`, three subgroups": partial(interaction_rejects, subgroups=3),
}


def error_rates(trials: int, number: int) -> Floats:
    """Of design `number`: each measure's rate, without weights and with them."""
    generator = np.random.default_rng(number)
    design, log_ratio = draw_design(generator), generator.uniform(0, np.log(4))
    lasting = replace(design, waning=0 * design.waning, booster_jump=0)

    def one_trial() -> list[list[float]]:
        found = []
        for measure in MEASURES.values():
            own = lasting if measure is waning_rejects else design
            drawn = draw_trial(own, 2, generator)
            weighings: list[Weigh] = [lambda cases, marks: (cases, marks), drawn.weighted]
            found.append([measure(own, log_ratio, drawn, weigh) for weigh in weighings])
        return found

    rates: Floats = np.nanmean([one_trial() for _ in range(trials)], axis=0)
    return rates


def _summary(rates: Floats, trials: int) -> list[object]:
    clearly_over = rates - 2 * np.sqrt(rates * (1 - rates) / trials) > LIMIT
    se = rates.std(ddof=1) / len(rates) ** 0.5
    return [f"{100 * rates.mean():.1f} ± {100 * se:.1f}", np.count_nonzero(clearly_over)]


def main() -> None:
    chosen = options(__doc__, 60)
    work = partial(error_rates, chosen.replicates)
    rates = np.array(in_parallel(work, range(DESIGNS), chosen.processes)).transpose(1, 2, 0)
    print_table(
        ["", "no weights", "designs clearly over 6.5%", "weights", "designs clearly over 6.5%"],
        (
            [name, *_summary(plain, chosen.replicates), *_summary(weighted, chosen.replicates)]
            for name, (plain, weighted) in zip(MEASURES, rates, strict=True)
        ),
    )


if __name__ == "__main__":
    main()
