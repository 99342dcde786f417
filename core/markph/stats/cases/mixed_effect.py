"""The size of a sieve effect when cases have several pathogens.

The ratio is between pathogens, so the sieve test's regression gets a row for each, weighted by its
share. Regressing on a case's mean would compare whole cases, and give a ratio further from 1.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import logit

from markph.stats.cases.arm_model import fit_arm_model
from markph.stats.cases.case_table import CaseTable
from markph.stats.cases.design_effect import corrected_residuals, rare_value_effects
from markph.stats.cases.logistic import GroupedDesign, LogisticFit, fit_logistic
from markph.stats.cases.sieve_effect import Score, SieveEffect, invert_test
from markph.stats.pathogens import Pathogens
from markph.stats.trial import Floats, Ints

_EXPLAINED = 1e-12
"""Cases whose scores have less than this share of the pathogens' variance do not differ."""


def effect_across_quartiles(cases: CaseTable, pathogens: Pathogens, z: float) -> SieveEffect:
    """With g = 2 R(mark), which compares the mark's third quartile with its first."""
    ranks = pathogens.ranked(cases.informative)
    return _effect(cases, replace(ranks, mark=2 * ranks.mark), z)


def effect_of_value(
    cases: CaseTable, pathogens: Pathogens, value: float, reference: float, z: float
) -> SieveEffect:
    """With g = 1 for `value` and 0 for `reference`. Their pathogens keep the shares they have."""
    own = np.isin(pathogens.mark, [value, reference])
    column = (pathogens.mark[own] == value).astype(float)
    pair = Pathogens(pathogens.events, pathogens.event[own], column, pathogens.share[own])
    return _effect(cases, pair, z)


def _effect(cases: CaseTable, pathogens: Pathogens, z: float) -> SieveEffect:
    used = cases.informative & (np.bincount(pathogens.event, minlength=pathogens.events) > 0)
    cases, pathogens = cases.take(used), pathogens.take(used)
    if (by_case := fit_arm_model(cases)) is None:
        return SieveEffect()
    case = pathogens.event
    design = GroupedDesign(by_case.design.dense[case], by_case.design.group[case])
    treated, offset = cases.treated[case], logit(cases.chance)[case]
    weight = by_case.weight[case] * pathogens.share
    if (model := fit_logistic(design, treated, offset, weight, by_case.coefficients)) is None:
        return SieveEffect()
    column = pathogens.mark - np.average(pathogens.mark, weights=pathogens.share)
    within = replace(pathogens, share=pathogens.share / np.bincount(case, pathogens.share)[case])
    (least,) = rare_value_effects(by_case, within.scaled_means()[None])
    score = partial(_score, cases, case, column, least)
    return invert_test(model, treated, offset, column, score, z)


def _score(
    cases: CaseTable, case: Ints, column: Floats, least: float, fit: LogisticFit
) -> Score | None:
    """From terms summed within each case. At β = 0 it is the sieve test's."""
    assert cases.unit is not None
    (unexplained,) = fit.unexplained(column[None])
    residual = fit.weight * fit.residual
    if cases.adjustment == "flexible":
        residual = residual + fit.leverage * (0.5 - fit.probability)
    leverage = np.bincount(case, fit.leverage)
    terms: Floats = np.bincount(case, unexplained * fit.weight) / np.sqrt(1 - leverage)
    probability = np.bincount(case, fit.weight * fit.probability) / np.bincount(case, fit.weight)
    independent = terms**2 @ (probability * (1 - probability))
    if not independent > _EXPLAINED * (column**2 @ fit.variance):
        return None
    unit = np.unique(cases.unit, return_inverse=True)[1][case]
    by_unit = np.bincount(unit, unexplained * corrected_residuals(fit, unit))
    score = unexplained @ residual / np.sqrt(np.maximum(by_unit @ by_unit / independent, least))
    return Score(score, terms, probability)
