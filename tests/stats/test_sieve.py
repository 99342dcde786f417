"""The sieve test against its definition with dense matrices, and against exact laws."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq, root
from scipy.special import expit, logit, ndtr
from scipy.stats import hypergeom, rankdata

from markph.stats.cases.case_table import CaseTable, centred_ranks
from markph.stats.cases.redraws import redraw
from markph.stats.cases.saddlepoint import deviates
from markph.stats.cases.sieve import renumbered, sieve_scores, sieve_statistics
from markph.stats.cases.sieve_effect import effect_across_quartiles, effect_of_value
from markph.stats.inference.resampling import Draws


def cases(treated, time=None, **fields):
    count = len(treated)
    plain = {"chance": np.full(count, treated.mean()), "covariates": np.empty((count, 0))}
    plain |= {"stratum": np.zeros(count, int), "weight": np.ones(count)}
    return CaseTable(treated=treated, time=time, **plain | fields)


def ranks(values):
    return (rankdata(values) - 0.5) / len(values) - 0.5


def literal_columns(own):
    m, z = len(own.treated), own.covariates
    z = z if own.since_origin is None else np.column_stack([z, own.since_origin])
    x, groups = [np.ones(m), *((z - z.mean(0)) / z.std(0)).T], own.stratum.tolist()
    if own.adjustment == "cubic":
        u = 2 * ranks(own.time)
        x += [3**0.5 * u, 5**0.5 * (3 * u**2 - 1) / 2, 7**0.5 * (5 * u**3 - 3 * u) / 2]
    else:
        most = min(max(int(m**0.5 / 2 + 0.5), 2), 24)
        many = [column for column in z.T if len(set(column)) > 2]
        for column, k in [(own.time, most), *((c, max(2, most // len(many))) for c in many)]:
            x += [np.maximum(0, 1 - abs(k * (ranks(column) + 0.5) - j)) for j in range(1, k + 1)]
        for i, stratum in enumerate(own.stratum):
            times = own.time[own.stratum == stratum]
            count = max(1, int(len(times) / 30 + 0.5))
            groups[i] = (stratum, (times < own.time[i]).sum() * count // len(times))
    if len(set(groups)) > 1:
        x += [[each == group for each in groups] for group in set(groups)]
    return np.column_stack(x)


def literal(table, mark, beta=0):
    """U and r*, with β times g = 2 R(mark) in the offset."""
    own = table.take(~np.isnan(mark))
    y, g, x = own.treated * 1.0, 2 * ranks(mark[~np.isnan(mark)]), literal_columns(own)
    w = own.weight / np.where(y, own.weight[y == 1].mean(), own.weight[y == 0].mean())
    penalty = np.diag([0] + [0.05] * (x.shape[1] - 1))

    def chance(delta):
        return expit(logit(own.chance) + beta * g + x @ delta)

    p = chance(root(lambda d: x.T @ (w * (y - chance(d))) - penalty @ d, 0 * x[0], tol=1e-12).x)
    v = w * p * (1 - p)
    hat = x @ np.linalg.solve(x.T * v @ x + penalty, x.T * v)
    tilde, h = g - hat @ g, np.diag(hat)
    score = tilde @ (w * (y - p) + (own.adjustment == "flexible") * h * (0.5 - p))
    a = w * tilde / np.sqrt(1 - h)
    if own.unit is not None:
        total = 0
        for c in (np.flatnonzero(own.unit == unit) for unit in set(own.unit)):
            sd = np.sqrt(v[c])
            values, vectors = np.linalg.eigh(np.eye(len(c)) - hat[np.ix_(c, c)] * sd[:, None] / sd)
            middle = vectors / np.sqrt(np.maximum(values, 0.001)) @ vectors.T
            total += (tilde[c] * sd @ middle @ (w[c] * (y - p)[c] / sd)) ** 2
        score /= np.sqrt(max(1, total / (a**2 @ (p * (1 - p)))))
    if abs(score) < 1e-4:
        return score, 0
    s = brentq(lambda s: a @ (expit(logit(p) + s * a) - p) - score, -200, 200, xtol=1e-13)
    q = expit(logit(p) + s * a)
    r = np.sign(s) * np.sqrt(
        2 * (s * score - np.sum(np.log(1 - p + p * np.exp(s * a)) - s * a * p))
    )
    return score, r + np.log(s * np.sqrt(a**2 @ (q * (1 - q))) / r) / r


def messy_cases(rng, strata=3, weighted=False, **fields):
    table = cases(
        rng.random(120) < 0.35,
        rng.integers(0, 30, 120) * 1.0,
        chance=rng.uniform(0.2, 0.5, 120),
        covariates=np.column_stack([rng.normal(50, 9, (120, 2)), rng.random(120) < 0.5]),
        stratum=rng.integers(strata, size=120),
        weight=1 + weighted * rng.exponential(size=120),
        **fields,
    )
    marks = (rng.normal(size=(4, 120)) + 0.5 * table.treated).round(1)
    marks[1], marks[2:, :9], marks[3, -5:] = marks[1] > 1, np.nan, np.nan
    return table, marks


def assert_literal(table, marks):
    expected = [literal(table, mark)[1] for mark in marks]
    assert_allclose(sieve_statistics(table, marks), expected, atol=1e-6)


@pytest.mark.parametrize("adjustment", ["flexible", "cubic"])
@pytest.mark.parametrize(("strata", "weighted"), list(product([1, 3, 25], [False, True])))
def test_it_follows_its_definition(strata, weighted, adjustment):
    rng = np.random.default_rng([strata, weighted])
    assert_literal(*messy_cases(rng, strata, weighted, adjustment=adjustment))


def test_on_the_calendar_the_time_since_the_origin_is_a_covariate():
    rng = np.random.default_rng(0)
    assert_literal(*messy_cases(rng, since_origin=rng.random(120)))


@pytest.mark.parametrize(("units", "weighted"), [(2, False), (3, True), (12, False), (90, True)])
def test_the_design_effect_follows_its_definition(units, weighted):
    table, marks = messy_cases(np.random.default_rng(units), weighted=weighted)
    # Events of a unit are alike in their arm and their first mark, so that D is above 1.
    unit = np.argsort(np.lexsort([marks[0], table.treated])) * units // 120
    assert_literal(replace(table, unit=unit), marks)
    assert abs(literal(replace(table, unit=unit), marks[0])[1]) < abs(literal(table, marks[0])[1])


@pytest.mark.parametrize("weighted", [False, True])
def test_the_sieve_effect_is_where_the_score_is_0_and_its_limits_where_the_test_rejects(weighted):
    table, marks = messy_cases(np.random.default_rng(1), weighted=weighted)
    found = effect_across_quartiles(table, marks[2], 1.96)
    assert_allclose(literal(table, marks[2], found.estimate)[0], 0, atol=1e-6)
    at = [literal(table, marks[2], beta)[1] for beta in (found.lower, 0, found.upper)]
    assert_allclose(at, [1.96, found.statistic, -1.96], atol=1e-6)


def test_with_an_empty_cell_the_sieve_effect_has_one_limit():
    table, marks = messy_cases(np.random.default_rng(2))
    mark = 1.0 * ((marks[0] > 0.5) & ~table.treated)
    found = effect_of_value(table, mark, 1, 0, 1.96)
    assert np.isnan([found.estimate, found.lower]).all()
    assert_allclose(literal(table, mark, found.upper)[1], -1.96, atol=1e-6)


def test_ranks_of_ties_are_their_midranks():
    values = np.random.default_rng(0).integers(0, 5, (20, 11)) * 1.0
    assert_allclose(centred_ranks(values), (rankdata(values, axis=1) - 0.5) / 11 - 0.5)


def test_the_end_of_the_range_has_half_its_chance():
    terms, chance = np.array([[1.0, -2, 0.5]] * 2), np.array([0.2, 0.4, 0.7])
    ends = terms[0] @ (np.array([[1, 0, 1], [0, 1, 0]]) - chance).T
    assert_allclose(
        ndtr(deviates(terms, chance, ends) * [-1, 1]), [0.2 * 0.6 * 0.7 / 2, 0.8 * 0.4 * 0.3 / 2]
    )


@pytest.mark.parametrize(("rare", "of_them_treated"), [(1, 1), (2, 2), (4, 2), (6, 3)])
def test_with_eight_treated_events_it_is_no_bolder_than_the_exact_test(rare, of_them_treated):
    mark = np.zeros(170)
    mark[8 - of_them_treated :][:rare] = 1
    (statistic,) = sieve_statistics(cases(np.arange(170) < 8), mark[None])
    exact = hypergeom(170, 8, rare).sf(of_them_treated - 1)
    assert exact / 2 < 2 * ndtr(-statistic) < 3 * exact


@pytest.mark.parametrize(("events", "treated"), [(170, 2), (170, 8), (30, 1), (30, 3)])
def test_a_rare_value_that_only_controls_have_is_never_significant(events, treated):
    """It is by far the likeliest outcome. Unguarded, r* passes 5 for some of these marks."""
    rng = np.random.default_rng(events + treated)
    for time in (None, *rng.random((10, events))):
        singles = np.eye(events)[treated:]
        marks = np.vstack([singles, singles[1:] + singles[:-1]])
        assert (
            np.abs(sieve_statistics(cases(np.arange(events) < treated, time), marks)).max() < 1.96
        )


def test_a_mark_that_tells_nothing_new_is_not_tested():
    table = cases(np.arange(40) % 3 == 0)
    marks = np.array([np.ones(40), np.where(table.treated, np.nan, np.arange(40)), np.arange(40)])
    assert np.isnan(sieve_statistics(table, marks)).tolist() == [True, True, False]


def test_redraws_equal_solving_every_draw_in_full():
    """Interpolation moves a deviate by about 0.01, and so under 1% of draws across any value."""
    rng = np.random.default_rng(0)
    table = cases(rng.random(60) < 0.3, rng.random(60))
    marks = rng.normal(size=(6, 60)) + rng.normal(size=60) + 0.6 * table.treated
    marks[2:4], marks[4:, :5] = marks[2:4] > 1, np.nan
    groups, _, statistics = renumbered(list(sieve_scores(table, marks)))
    sides, draws = np.array([0, 1, 0, -1, 0, 1.0]), Draws(1000, 3, 0.95)
    (uniforms,) = draws.uniforms(60, 1000)
    drawn = np.empty((6, 1000))
    for group in groups:
        p = group.probability
        scores = group.terms @ ((uniforms[group.events] < p[:, None]) - p[:, None])
        for mark, terms, score in zip(group.marks, group.terms, scores, strict=True):
            drawn[mark] = deviates(np.tile(terms, (1000, 1)), p, score)
    drawn = np.where(sides[:, None] == 0, np.abs(drawn), sides[:, None] * drawn)
    seen = np.where(sides == 0, np.abs(statistics), sides * statistics)
    raw = np.array([(1 + (drawn[seen <= z].max(axis=0) >= z).sum()) / 1001 for z in seen])
    rate = np.array([(1 + (drawn >= z).sum()) / 1001 / (seen >= z).sum() for z in seen])

    found = redraw(groups, np.arange(6), sides, np.arange(60), draws)
    assert_allclose(found.max_t, [raw[seen >= z].max() for z in seen], atol=0.01)
    assert_allclose(found.q_value, [min(1, rate[seen <= z].min()) for z in seen], atol=0.01)
    assert_allclose(found.critical_value, np.sort(drawn.max(axis=0))[-50], atol=0.03)
