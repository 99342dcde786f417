"""Family-wise error and power of a screen of 40 correlated marks, with about 170 events.

Efficacy is a constant 50% against the null marks. The marks are log-normal, in four groups with
correlation 0.8 within a group and 0.4 between, and each is missing for its own tenth of the events.
To save time this calls the screen's own statistics directly, without a whole analysis a mark.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.realistic import EFFICACIES, realistic_trial
from benchmarks.study import options, percent, print_table, repeat
from markph.stats.events import Events
from markph.stats.multiplicity import adjust_family
from markph.stats.resampling import Draws, normal_test
from markph.stats.risk_sets import RiskSets
from markph.stats.score_tests import fit_null
from markph.stats.trial import Floats, Trial
from markph.stats.weighting import Weighting

MARKS = 40
SHIFT = 0.45
"""How many standard deviations larger a mark with an effect is among the treated."""


def correlated_marks(
    trial: Trial, effects: int, generator: np.random.Generator, *, binary: bool = False
) -> Floats:
    """Marks by rows, the first `effects` of them with a sieve effect."""
    events = int(trial.event.sum())
    group = generator.standard_normal((4, events))[np.arange(MARKS) % 4]
    latent = np.sqrt(0.4) * (generator.standard_normal(events) + group)
    latent += np.sqrt(0.2) * generator.standard_normal((MARKS, events))
    latent[:effects] += SHIFT * trial.covariates[trial.event, 0]
    marks = np.full((MARKS, len(trial.event)), np.nan)
    marks[:, trial.event] = latent > 0.5 if binary else np.exp(0.4 * latent)
    return marks


def replicate(effects: int, binary: bool, number: int) -> dict[str, Any]:
    generator = np.random.default_rng([effects, binary, number])
    trial = realistic_trial(EFFICACIES["constant"], 170, generator)
    marks = correlated_marks(trial, effects, generator, binary=binary)
    marks[generator.random(marks.shape) < 0.1] = np.nan
    risk_sets = RiskSets(trial)
    statistics, terms = [], []
    for mark in marks:
        null = fit_null(
            Events(replace(trial, mark=mark), risk_sets, Weighting()), no_efficacy=False
        )
        assert null is not None
        scores, own = null.monotone(), null.event_terms(general=False)
        assert scores is not None
        assert own is not None
        statistics.append(scores.values[0])
        terms.append(own)
    p_values = np.array([normal_test(z, 0.95, two_sided=True).p_value for z in statistics])
    draws = Draws(2000, number, 0.95)
    max_t, holm, _ = adjust_family(np.array(statistics), p_values, terms, draws, two_sided=True)
    found = {"unadjusted error": (p_values[effects:] <= 0.05).any()}
    for name, adjusted in (("max-T", max_t), ("Holm", holm)):
        found[f"{name} error"] = (adjusted[effects:] <= 0.05).any()
        found[f"{name} power"] = (adjusted[:effects] <= 0.05).sum() / max(effects, 1)
    return found


def main() -> None:
    chosen = options(__doc__, 2000)
    cells = {"all null": (0, False), "5 with an effect": (5, False), "all null, 0/1": (0, True)}
    found = {
        name: repeat(partial(replicate, *cell), chosen.replicates, chosen.processes)
        for name, cell in cells.items()
    }
    rows = [[name, *map(percent, measures.values())] for name, measures in found.items()]
    print_table(["marks", *found["all null"]], rows)


if __name__ == "__main__":
    main()
