"""Options drawn at random give a result that can be reported, or a refusal, and never a crash."""

import numpy as np
import pytest

import markph
from markph import report
from markph.report.assembly import methods
from tests.support.combinations import draw, tables

DRAWS = 60


@pytest.fixture(scope="module")
def analysed():
    found, given = [], tables()
    for seed in range(DRAWS):
        table, request = draw(np.random.default_rng(seed), *given)
        try:
            found.append((table, request, markph.analyze(table, **request)))
        except markph.InputError:
            continue
    assert len(found) > DRAWS / 2
    return found


def assert_reported(result):
    said = " ".join([str(result.summary()), *methods(result)])
    assert not {"nan", "None", "inf"} & {word.strip("().,%") for word in said.split()}
    assert len(report.render_csv(result).splitlines()) > 1


def test_every_result_is_reported(analysed):
    for _, _, result in analysed:
        assert_reported(result)


def test_a_screens_row_is_the_marks_own_analysis(analysed):
    """Three or more values are left out, since their p-value is resampled."""
    for table, request, result in analysed:
        model = {name: each for name, each in request["model"].items() if name != "by"}
        mark = model.pop("mark")
        sieve = result.tests.constant_efficacy.sieve
        if mark["column"] == "variant" or sieve.p_value is None:
            continue
        shared = {name: request[name] for name in ("join", "where", "inference") if name in request}
        screen = markph.screen(table, model=model | {"marks": [mark]}, **shared)
        assert screen.marks[0].p_value == pytest.approx(sieve.p_value, rel=1e-5), request
        assert_reported(screen)
