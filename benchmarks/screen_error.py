"""Family-wise error and power of a screen of 40 correlated marks, with about 170 events.

Efficacy is a constant 50% against the null marks. The marks are log-normal, in four groups with
correlation 0.8 within a group and 0.4 between, and each is missing for a different tenth of the
events.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

import markph
from benchmarks.study import frame, options, percent, print_table, repeat
from markph.stats.cox.ordinary_fit import CoxFit, fit_cox
from markph.stats.events import Events
from markph.stats.inference.multiplicity import adjust_family
from markph.stats.inference.resampling import Draws
from markph.stats.inference.score_tests import NullModel
from markph.stats.trial import Floats, Trial
from testbed.realistic_trials import EFFICACIES, realistic_trial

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


def score_trend_screen(marks: list[Events], seed: int) -> Floats:
    """Rows of max-T and Holm's p-values for `score_trend`, as a screen gives them but quicker:
    marks observed on the same events share a null fit."""
    fits: dict[bytes, CoxFit | None] = {}
    statistics, terms = [], []
    for events in marks:
        if (key := events.marked.tobytes()) not in fits:
            (fits[key],) = fit_cox(events.risk_sets, events.constant)
        null = NullModel(events, fit, no_efficacy=False) if (fit := fits[key]) else None
        if (
            null
            and (scores := null.monotone())
            and (own := null.event_terms(general=False)) is not None
        ):
            statistics.append(scores.values[0])
            terms.append(own)
    if not terms:
        return np.ones((2, 1))
    z, draws = np.array(statistics), Draws(1000, seed, 0.95)
    return adjust_family(z, 2 * ndtr(-np.abs(z)), terms, draws, two_sided=True)[:2]


def replicate(effects: int, binary: bool, number: int, patterns: int = MARKS) -> dict[str, Any]:
    """Marks share `patterns` sets of missing events, each of which costs a null model."""
    generator = np.random.default_rng([effects, binary, number])
    trial = realistic_trial(EFFICACIES["constant"], 170, generator)
    marks = correlated_marks(trial, effects, generator, binary=binary)
    missing = generator.random((patterns, marks.shape[1])) < 0.1
    marks[missing[np.arange(MARKS) % patterns]] = np.nan
    table = frame(trial, **{f"d{at:02}": mark for at, mark in enumerate(marks)})
    model = {"time": "time", "event": "event", "treatment": "arm", "marks": "d*"}
    result = markph.screen(
        table, model=model, curves=False, inference={"draws": 1000, "seed": number}
    )
    rows = sorted(result.marks, key=lambda row: row.name)
    raw, max_t, holm = (
        np.array([[r.p_value, r.fwer_p_value, r.holm_p_value] for r in rows]).T <= 0.05
    )
    found = {"unadjusted error": raw[effects:].any()}
    for name, flagged in (("max-T", max_t), ("Holm", holm)):
        found[f"{name} error"] = flagged[effects:].any()
        found[f"{name} power"] = flagged[:effects].sum() / max(effects, 1)
    return found


def main() -> None:
    chosen = options(__doc__, 1000)
    cells = {"all null": (0, False), "5 with an effect": (5, False), "all null, 0/1": (0, True)}
    found = {
        name: repeat(partial(replicate, *cell), chosen.replicates, chosen.processes)
        for name, cell in cells.items()
    }
    rows = [[name, *map(percent, measures.values())] for name, measures in found.items()]
    print_table(["marks", *found["all null"]], rows)


if __name__ == "__main__":
    main()
