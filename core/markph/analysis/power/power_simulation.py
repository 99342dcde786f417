"""Planning a trial: the power of the sieve test by simulation, in chunks."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from markph.analysis.estimates import number, wald_test
from markph.analysis.packing import pack, unpack
from markph.analysis.power.power_study import PowerStudy, Size, direction, subjects_for
from markph.analysis.progress import Progress
from markph.messages.planning import (
    EVENTS_NOT_FOUND,
    FEW_PLANNED_EVENTS,
    IN_EVENTS,
    IN_SUBJECTS,
    NO_SIEVE_EFFECT,
    OPPOSITE_DIRECTION,
    UNTESTABLE_TRIALS,
)
from markph.schemas import planning
from markph.schemas import simulation as schema
from markph.schemas.base import Notice
from markph.stats.cases.arm_model import fit_arm_model
from markph.stats.cases.case_table import CaseTable
from markph.stats.cases.redraws import normal_p_values
from markph.stats.cases.sieve import sieve_statistics, time_trend
from markph.stats.cox.ordinary_fit import Effect
from markph.stats.simulation.power_curve import Crossing, crossing
from markph.stats.simulation.protocol import EventHistory, draw_history, draw_marks
from markph.stats.trial import Floats

TARGETS = (0.8, 0.9)
_SIDES = {"sieve": 0, "sieve_falls": 1, "sieve_rises": -1}
_COLUMNS = ("events", "untested", *_SIDES, "time_trend", "overall")
_CHUNK_EVENTS = 200_000
_CHUNK_REPLICATES = 100
_FEW_EVENTS = 5


@dataclass(frozen=True, eq=False)
class _Trials:
    table: Floats
    """A row for each trial, by `_COLUMNS`: its events, then proportions over its sets of marks."""


@dataclass(frozen=True)
class RatesAtSize:
    """How often each test rejected in the simulated trials of one size."""

    size: Size
    replicates: int
    mean_events: float
    untested: float
    """The proportion of trials in which the sieve test could not be computed."""
    sieve: dict[str, schema.Rate]
    """For the two-sided test and each one-sided test."""
    time_trend: schema.Rate
    overall: schema.Rate


@dataclass(frozen=True)
class PowerEstimates:
    """What a power study found."""

    plan: planning.Plan
    by_size: list[RatesAtSize]
    warnings: list[Notice]


def count_chunks(study: PowerStudy) -> int:
    return len(study.sizes) * len(_starts(study))


def run_chunk(study: PowerStudy, index: int, progress: Progress) -> bytes:
    starts = _starts(study)
    size, start = study.sizes[index // len(starts)], starts[index % len(starts)]
    replicates = range(start, min(start + starts.step, starts.stop))
    rows = []
    for replicate in replicates:
        progress("simulating", (replicate - start) / len(replicates))
        generator = np.random.default_rng((study.request.seed, size.subjects, replicate))
        rows.append(_judge_trial(study, size, generator))
    return pack(_Trials(np.array(rows)))


def _starts(study: PowerStudy) -> range:
    length = min(_CHUNK_REPLICATES, _CHUNK_EVENTS // max(1, round(study.sizes[-1].events)))
    return range(0, study.request.replicates, length)


def _judge_trial(study: PowerStudy, size: Size, generator: np.random.Generator) -> list[float]:
    """A row of `_Trials`. A sieve test that cannot be computed has not rejected."""
    protocol, level = study.protocol, study.request.inference.level
    events = int(size.events)
    if study.request.subjects is not None:
        events = generator.binomial(size.subjects, protocol.event_rate)
    history = draw_history(protocol, size.subjects, events, generator)
    if (fitted := fit_history(history)) is None:
        return [events, 1, *[0] * len(_SIDES), np.nan, np.nan]
    cases, overall = fitted
    cases = replace(cases, adjustment=study.request.inference.sieve_adjustment)
    statistics = sieve_statistics(
        cases, draw_marks(protocol, history, planning.MARK_SETS, generator)
    )
    sides = np.array([*_SIDES.values()], float)[:, None]
    sieve = (normal_p_values(statistics, sides) <= 1 - level).mean(axis=1)
    waning = normal_p_values(np.array(time_trend(cases)), np.array(0.0))
    others = np.array([waning, wald_test(overall, level).p_value])
    rejected = np.where(np.isnan(others), np.nan, others <= 1 - level)
    return [events, np.isnan(statistics).mean(), *sieve, *rejected]


def fit_history(history: EventHistory) -> tuple[CaseTable, Effect] | None:
    """The ordinary Cox fit, if it exists.

    With the arm as the only covariate it is the logistic regression of the events' arms on a
    constant, offset by the odds of their risk sets. So it needs no row for each subject.
    """
    count = len(history.time)
    at_risk = CaseTable(
        treated=history.treated,
        chance=history.treated_at_risk,
        time=None,
        covariates=np.empty((count, 0)),
        stratum=np.zeros(count, np.intp),
        weight=np.ones(count),
    )
    both_arms, chance = at_risk.informative, at_risk.chance.copy()
    if (model := fit_arm_model(at_risk.take(both_arms))) is None:
        return None
    estimate = logit(model.probability[0]) - logit(chance[both_arms][0])
    chance[both_arms] = model.probability
    cases = replace(at_risk, chance=chance, time=history.time)
    return cases, Effect(estimate, model.variance.sum() ** -0.5)


def estimate_power(study: PowerStudy, chunks: Iterable[bytes]) -> PowerEstimates:
    """Summarise the chunks, which must be given in order."""
    table = np.concatenate([unpack(_Trials, content).table for content in chunks])
    by_size = [
        _rates(*each) for each in zip(study.sizes, np.split(table, len(study.sizes)), strict=True)
    ]
    power = [
        planning.PowerAtSize(
            events=rates.size.events, subjects=rates.size.subjects, **dict(rates.sieve[study.test])
        )
        for rates in by_size
    ]
    # One trial has no standard error, and none can be above a half.
    events, rate, se = np.array(
        [(at.events, at.rate, 0.5 if at.se is None else at.se) for at in power]
    ).T
    crossings = {
        target: crossing(events, rate, se, study.request.replicates, target) for target in TARGETS
    }
    plan = planning.Plan(
        test=study.test,
        overall_ve=study.protocol.overall_ve,
        treated_share=study.protocol.treated_share,
        power=power,
        needed=[_needed(study, target, found) for target, found in crossings.items()],
    )
    warnings = [*_reach_notices(study, crossings), *_scarcity_notices(by_size, plan)]
    return PowerEstimates(plan, by_size, warnings)


def _rate(shares: Floats) -> schema.Rate:
    """The mean, with its standard error among trials: a trial's sets of marks are correlated."""
    shares = shares[~np.isnan(shares)]
    count = len(shares)
    return schema.Rate(
        rate=number(shares.mean()) if count else None,
        se=number(shares.std(ddof=1) / count**0.5) if count > 1 else None,
        trials=count,
    )


def _rates(size: Size, table: Floats) -> RatesAtSize:
    trials = dict(zip(_COLUMNS, table.T, strict=True))
    return RatesAtSize(
        size=size,
        replicates=len(table),
        mean_events=trials["events"].mean(),
        untested=trials["untested"].mean(),
        sieve={test: _rate(trials[test]) for test in _SIDES},
        time_trend=_rate(trials["time_trend"]),
        overall=_rate(trials["overall"]),
    )


def _needed(study: PowerStudy, target: float, found: Crossing) -> planning.EventsNeeded:
    return planning.EventsNeeded(
        power=target,
        events=found.events,
        lower=found.lower,
        upper=found.upper,
        subjects=found.events and subjects_for(study.protocol, found.events),
    )


def _reach_notices(study: PowerStudy, crossings: dict[float, Crossing]) -> list[Notice]:
    """Why a number of events is not given."""
    if np.ptp(study.protocol.hazard_ratio) < 1e-12:
        return [NO_SIEVE_EFFECT()]
    if direction(study.protocol, study.request) < 0:
        return [OPPOSITE_DIRECTION()]
    field = IN_EVENTS() if study.request.subjects is None else IN_SUBJECTS()
    notices = []
    for target, found in crossings.items():
        if found.too_few is None:
            where, remedy = (
                f"is reached already at the smallest size, {found.enough:,.0f}",
                "smaller",
            )
        elif found.enough is None:
            where, remedy = f"is not reached at the largest size, {found.too_few:,.0f}", "larger"
        else:
            where = f"is reached somewhere between {found.too_few:,.0f} and {found.enough:,.0f}"
            remedy = "more closely spaced"
        if found.events is None:
            notices.append(EVENTS_NOT_FOUND(target=target, where=where, remedy=remedy, field=field))
    return notices


def _scarcity_notices(by_size: list[RatesAtSize], plan: planning.Plan) -> list[Notice]:
    notices = []
    untested = [
        f"{rates.untested:.0%} of trials of {rates.size.events:,.0f} events"
        for rates in by_size
        if rates.untested >= 0.01
    ]
    if untested:
        notices.append(UNTESTABLE_TRIALS(trials=", ".join(untested)))
    events = plan.needed[0].events
    if events and (fewer := events * min(plan.treated_share, 1 - plan.treated_share)) < _FEW_EVENTS:
        notices.append(FEW_PLANNED_EVENTS(events=events, fewer=fewer))
    return notices
