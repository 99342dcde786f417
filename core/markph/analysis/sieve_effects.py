"""The size of a mark's sieve effect, for analyses, their subgroups and screens."""

import numpy as np
from scipy.special import ndtr

from markph.analysis.estimates import number, series
from markph.schemas.effects import LOWER_QUARTILE, UPPER_QUARTILE, SieveEffect
from markph.stats.cases import mixed_effect
from markph.stats.cases import sieve_effect as stats
from markph.stats.cases.case_table import CaseTable
from markph.stats.cases.given_marks import GivenMarks
from markph.stats.inference.resampling import normal_quantile
from markph.tables.trial.marks import Marks


def sieve_effects(
    cases: CaseTable | None, marks: Marks, given: GivenMarks, level: float
) -> list[SieveEffect]:
    """Each value against the reference, or a number across its quartiles.

    `cases` is adjusted for `given` already. It is None if the ordinary Cox model has no estimate.
    """
    z, values, pathogens = normal_quantile(level), marks.values, marks.pathogens
    if not marks.is_category:
        if cases is None or given.determine(marks.contrasts())[0]:
            return [SieveEffect(label=UPPER_QUARTILE, reference=LOWER_QUARTILE)]
        effect = (
            stats.effect_across_quartiles(cases, values, z)
            if pathogens is None
            else mixed_effect.effect_across_quartiles(cases, pathogens, z)
        )
        return [_as_ratio(effect, UPPER_QUARTILE, LOWER_QUARTILE)]
    reference, reference_label = marks.levels[marks.reference], marks.labels[marks.reference]
    effects, shares = [], marks.indicators()
    for value, label, share in zip(marks.levels, marks.labels, shares, strict=True):
        if value == reference:
            continue
        both = share + shares[marks.reference]
        pair = share / np.where(both > 0, both, np.nan)
        if cases is None or given.determine(pair[None])[0]:
            effects.append(SieveEffect(label=label, reference=reference_label))
        else:
            effect = (
                stats.effect_of_value(cases, values, value, reference, z)
                if pathogens is None
                else mixed_effect.effect_of_value(cases, pathogens, value, reference, z)
            )
            effects.append(_as_ratio(effect, label, reference_label))
    return effects


def _as_ratio(effect: stats.SieveEffect, label: str, reference: str) -> SieveEffect:
    ratio, lower, upper = series(np.exp([effect.estimate, effect.lower, effect.upper]))
    p_value = number(2 * ndtr(-abs(effect.statistic)))
    return SieveEffect(
        label=label, reference=reference, ratio=ratio, lower=lower, upper=upper, p_value=p_value
    )
