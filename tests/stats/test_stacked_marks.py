"""Marks that are each missing for their own events get the same answers together as alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from markph.stats.cases.case_table import CaseTable
from markph.stats.cases.confounding import find_confounding
from markph.stats.cases.redrawn_sums import RedrawnSums
from markph.stats.cases.sieve import sieve_scores, sieve_statistics

EVENTS, MARKS = 40, 60


def awkward_trial(seed, adjustment):
    """Some marks lack the only event of a stratum, of a covariate's value, or of a whole arm."""
    rng = np.random.default_rng(seed)
    time = rng.integers(25, size=EVENTS).astype(float)
    treated = rng.random(EVENTS) < 0.1 + time / 35
    rare, first = np.zeros((2, EVENTS)), np.arange(EVENTS) == 2
    rare[0, 0], rare[1, 1], rare[1, 20:] = 1, 0.5, 1
    cases = CaseTable(
        treated=treated,
        chance=np.r_[rng.uniform(0.3, 0.6, EVENTS - 1), 1],
        time=None if seed == 3 else time,
        covariates=np.column_stack([*rare, rng.normal(size=EVENTS)]),
        stratum=3 * first + (seed % 2) * rng.integers(2, size=EVENTS),
        weight=rng.uniform(1, 2, EVENTS),
        since_origin=rng.random(EVENTS) if seed == 2 else None,
        adjustment=adjustment,
    )
    marks = rng.normal(size=(MARKS, EVENTS)) + time / 8
    marks[::2] = marks[::2] > 1.5
    marks[rng.random(marks.shape) < np.where(np.arange(EVENTS) < 3, 0.5, 0.03)] = np.nan
    marks[0, treated], marks[1], marks[3] = np.nan, np.nan, 0 * marks[3]
    marks[4] = np.where(np.roll(np.isnan(marks[0]), 1), np.nan, time % 3)
    return cases, marks


@pytest.mark.parametrize("adjustment", ["flexible", "cubic"])
@pytest.mark.parametrize("seed", range(4))
def test_a_stack_of_sieve_tests_equals_each_alone(seed, adjustment):
    cases, marks = awkward_trial(seed, adjustment)
    assert any(group.probability.ndim == 2 for group in sieve_scores(cases, marks))
    alone = np.concatenate([sieve_statistics(cases, mark[None]) for mark in marks])
    assert np.isnan(alone[[0, 1, 3]]).all()
    assert_allclose(sieve_statistics(cases, marks), alone, atol=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_a_stack_finds_the_confounding_of_each_alone(seed):
    (cases, marks), shares = awkward_trial(seed, "flexible"), np.ones(MARKS, int)
    alone = np.vstack([find_confounding(cases, mark[None], shares[:1]) for mark in marks])
    assert alone.any()
    assert_array_equal(find_confounding(cases, marks, shares), alone)


@pytest.mark.parametrize("marks", [1, 2, 7, 300])
def test_redrawn_sums_use_each_marks_own_probabilities(marks):
    rng = np.random.default_rng(marks)
    known = rng.random((marks, 30)) < 0.8
    terms, probability = known * rng.normal(size=known.shape), known * rng.random(known.shape)
    uniforms = rng.random((30, 200))
    expected = np.einsum("me,med->md", terms, uniforms < probability[:, :, None])
    assert_allclose(RedrawnSums(terms, probability)(uniforms), expected, atol=1e-4)
