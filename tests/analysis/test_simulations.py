"""Simulation studies in process. Their statistical checks are in tests/ci/studies."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import markph
from markph.analysis.simulation import paper_simulation

SMALL = {"replicates": 12, "smoothing": {"grid_points": 9}, "inference": {"draws": 100}}


def test_the_chunks_do_not_matter(monkeypatch):
    whole = markph.simulate(scenario="M6", **SMALL)
    monkeypatch.setattr(paper_simulation, "_CHUNK_REPLICATES", 5)
    assert paper_simulation.count_chunks(whole.settings) == 3
    parts = markph.simulate(**whole.settings.model_dump(mode="json"))
    assert (parts.rejection, parts.coverage) == (whole.rejection, whole.coverage)
    assert_allclose(parts.curves.cv.sd, whole.curves.cv.sd, rtol=1e-9)
    assert markph.simulate(scenario="M6", seed=1, **SMALL).curves != whole.curves


def test_a_named_model_is_its_parameters():
    named = markph.simulate(scenario="M7", **SMALL)
    spelled = markph.simulate(scenario={"alpha": -1.5, "beta": 1.5, "gamma": 0.3}, **SMALL)
    assert named.curves == spelled.curves
    assert_allclose(named.curves.ve.truth, 1 - np.exp(-1.5 + 1.5 * np.linspace(0.1, 0.9, 9)))


def test_a_power_curve_counts_the_trials_it_could_not_use():
    result = markph.simulate(scenario="M4", subjects=[8000, 10], censoring=0.95, **SMALL)
    tiny, large = result.power_curve
    assert (tiny.subjects, tiny.not_estimable, tiny.coverage.cv.trials) == (10, 12, 0)
    assert {tiny.coverage.cv.rate, *tiny.curves.beta.mean} == {None}
    assert "12 of the 12 trials of 10 subjects" in result.warnings[0].message
    assert (result.subjects, result.not_estimable, result.rejection) == (8000, 0, large.rejection)
    assert result.rejection.overall.model_dump() == {"rate": 1, "se": 0, "trials": 12}
    assert abs(result.mean_events - 400) < 4.5 * np.sqrt(400 / 12)


def test_the_crossing_example_at_mark_zero_has_no_finite_truth():
    result = markph.simulate(scenario="crossing", replicates=2, smoothing={"interval": [0, 1]})
    assert (result.curves.beta.truth[0], result.curves.ve.truth[0]) == (None, 1)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"smoothing": {"interval": [0.5, 2]}}, r"\[0, 1\]"),
        ({"subjects": [100, 200], "replicates": 60_000}, "MAX_REPLICATES"),
        ({"subjects": 1_000_000, "replicates": 10_000}, "MAX_WORK"),
        ({"inference": {"constancy_from": 0.95}}, "constancy_from"),
    ],
)
def test_refusals(fields, words):
    with pytest.raises(markph.InputError, match=words):
        markph.simulate(scenario="M1", **fields)
