"""A small run of the study of clusters and repeated episodes."""

import numpy as np
import pytest

import markph
from benchmarks import clusters
from testbed.clustered_trials import DESIGNS, ClusteredDesign, clustered_trial, draw_design

SIZE, MISSES = 0.065, 0.075


def test_tests_hold_their_size_and_limits_cover():
    """Pooled over the named designs and as many drawn at random, as each has few trials."""
    drawn = [draw_design(np.random.default_rng(seed)) for seed in range(len(DESIGNS))]
    found = [clusters.errors(each, k, 10) for k, each in enumerate([*DESIGNS.values(), *drawn])]
    rates = {}
    for name in found[0]:
        errors = np.concatenate([each[name] for each in found])
        errors = errors[~np.isnan(errors)]
        rates[name] = errors.mean()
        assert rates[name] < MISSES + 3 * np.sqrt(MISSES * (1 - MISSES) / len(errors)), name
    assert 0.015 < np.mean(list(rates.values())) < SIZE


def test_ignoring_the_villages_gives_false_alarms():
    design, generator = DESIGNS["20 villages"], np.random.default_rng(0)
    model = design.model | {"mark": "mark_0", "cluster": None}
    results = [
        markph.analyze(clustered_trial(design, generator), model=model, curves=False, draws=100)
        for _ in range(40)
    ]
    assert np.mean([each.tests.constant_efficacy.sieve.p_value <= 0.05 for each in results]) > 0.15


def test_the_design_effect_for_planning():
    """The variance of the sieve score is 1 + m (1 + k²) ρ times that of independent events."""
    design = ClusteredDesign(60, 600, 240, 0, size_spread=0, correlation=0.2, episodes=True)
    generator, scores = np.random.default_rng(0), []
    for _ in range(300):
        events = clustered_trial(design, generator, marks=10).filter("event")
        arm = events["arm"].to_numpy() - 0.5
        scores.append(arm @ events.select("^mark_.*$").to_numpy() / np.linalg.norm(arm))
    each = 0.95 * design.events / design.clusters
    expected = 1 + each * (1 + design.frailty) * design.correlation
    assert np.var(scores) == pytest.approx(expected, rel=4 * np.sqrt(2 / np.size(scores)))
