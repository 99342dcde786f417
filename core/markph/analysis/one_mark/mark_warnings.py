"""The warnings about one mark that need no curve. Analyses and screens share them."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from markph.analysis.one_mark.design_warnings import design_notices
from markph.messages.catalogue import undermining
from markph.messages.effects import GIVEN_MISSING
from markph.messages.marks import (
    ALIKE_IN_COVARIATE,
    ARM_WITHOUT_EVENTS,
    BY_MARK_AND_TIME,
    CASES_ONLY,
    CONFOUNDED,
    EXTREME_WEIGHTS,
    FEW_EVENTS_IN_ARM,
    FEW_WEIGHTED_EVENTS,
    NO_ESTIMATE_AT_VALUE,
    NO_OVERALL_ESTIMATE,
    ONE_PERIOD,
    ONE_STRATUM,
    REPORT_THE_SIEVE_TEST,
    SIEVE_TEST_IN_DOUBT,
    VALUE_WITHOUT_EVENTS,
)
from markph.messages.pathogens import RARE_AMONG_PATHOGENS
from markph.schemas.base import Notice
from markph.schemas.estimates import EfficacyAtValue, Overall
from markph.schemas.message import Message
from markph.schemas.model import Design
from markph.stats.cases.case_table import CaseTable
from markph.stats.cases.confounding import find_confounding
from markph.stats.cases.design_effect import RARE
from markph.stats.cases.given_marks import GivenMarks
from markph.stats.events import Events
from markph.stats.trial import Bools
from markph.stats.weighting import InverseProbability
from markph.tables import TrialData
from markph.tables.trial.marks import FEWEST_TO_WEIGHT, Marks, stacked_contrasts

FEW_EVENTS = 5
EXTREME_WEIGHT = 10
SIEVE_NEEDS = (
    "the sieve test needs the ordinary Cox fit, marked events in both arms, and a mark that time, "
    "strata and covariates do not wholly determine"
)


def trial_notices(
    data: TrialData,
    events: Events,
    cases: CaseTable | None,
    overall: Overall,
    by_value: Sequence[EfficacyAtValue] | None,
) -> Iterator[Notice]:
    """All of these for one mark, in a trial or a subgroup."""
    of_trial = list(overall_notices(events, overall))
    yield from of_trial
    covariates, others = data.coefficient_names[1:], [*data.warnings, *of_trial]
    yield from confounding_notices(cases, [data.marks], covariates, others)[0]
    yield from value_notices(by_value or [], overall)
    yield from few_events_notices(data.marks, events.treated)
    yield from weight_notices(events)
    yield from given_notices(data.marks, data.given, data.model)


def given_notices(marks: Marks, given: GivenMarks, design: Design) -> Iterator[Notice]:
    if given and (lost := np.count_nonzero(~given.known & ~np.isnan(marks.values))):
        yield GIVEN_MISSING(events=lost, columns=design.given_columns)


def overall_notices(events: Events, overall: Overall) -> Iterator[Notice]:
    if overall.interval == "profile":
        arm, reading = (
            ("treated", "is 100%") if overall.ve == 1 else ("control", "has no lower bound")
        )
        yield ARM_WITHOUT_EVENTS(arm=arm, reading=reading)
    elif overall.estimate is None:
        yield NO_OVERALL_ESTIMATE()
    if events.trial.allocation is not None:
        yield CASES_ONLY(allocation=events.trial.allocation)
    yield from design_notices(events, overall)


def weight_notices(events: Events) -> Iterator[Notice]:
    weighting = events.weighting
    if isinstance(weighting, InverseProbability):
        model = weighting.model
        if model.min_probability < 1 / EXTREME_WEIGHT:
            yield EXTREME_WEIGHTS(probability=model.min_probability, weight=model.max_weight)
        marked = np.bincount(events.treated[events.marked], minlength=2)
        if 0 < marked.min() < FEWEST_TO_WEIGHT:
            yield FEW_WEIGHTED_EVENTS(
                arm=("control", "treated")[marked.argmin()],
                events=marked.min(),
                fewest=FEWEST_TO_WEIGHT,
            )


def value_notices(values: Sequence[EfficacyAtValue], overall: Overall) -> Iterator[Notice]:
    """Of the efficacy against each value, where the overall fit does not already say why."""
    if overall.estimate is None or not values:
        return
    if bounded := [str(each.label) for each in values if each.interval == "profile"]:
        yield VALUE_WITHOUT_EVENTS(labels=bounded, few=FEW_EVENTS)
    if failed := [str(each.label) for each in values if each.p_value is None]:
        yield NO_ESTIMATE_AT_VALUE(labels=failed)


def few_events_notices(marks: Marks, treated: Bools) -> Iterator[Notice]:
    """Where the normal approximation fails: an arm, or an arm at a value, expects few events."""
    marked = treated[~np.isnan(marks.values)]
    smaller_arm = min(np.count_nonzero(marked), np.count_nonzero(~marked))
    if not smaller_arm:
        return
    if len(marks.counts):
        expected, where = smaller_arm * marks.counts.min() / len(marked), " with the rarest value"
    else:
        expected, where = smaller_arm / 2, " on each side of the median mark"
    if expected < FEW_EVENTS:
        yield FEW_EVENTS_IN_ARM(expected=expected, where=where)
    if marks.pathogens is not None and marks.is_category and expected < RARE:
        yield RARE_AMONG_PATHOGENS(expected=expected)


def confounding_notices(
    cases: CaseTable | None,
    marks: Sequence[Marks],
    covariates: Sequence[str],
    others: Sequence[Notice] = (),
) -> list[list[Notice]]:
    """For each mark. `covariates` names the columns of `cases.covariates`.

    The sieve test is not recommended if one of the trial's `others` warnings undermines it.
    """
    notices: list[list[Notice]] = [[] for _ in marks]
    if cases is None:
        return notices
    contrasts, owner = stacked_contrasts(marks)
    found = find_confounding(cases, contrasts, np.bincount(owner)[owner])
    by_mark = np.logical_or.reduceat(found, np.flatnonzero(np.diff(owner, prepend=-1)))
    in_doubt = undermining("sieve") & {notice.code for notice in others}
    advice = SIEVE_TEST_IN_DOUBT() if in_doubt else REPORT_THE_SIEVE_TEST()
    for at in np.flatnonzero(by_mark.any(axis=1)):
        with_time, with_strata, *flags = by_mark[at].tolist()
        time = "time" if cases.since_origin is None else "calendar time"
        named = list(compress(covariates, flags))
        followed = cases.time is not None
        notices[at].append(
            _confounded(time if with_time else "", with_strata, named, followed, advice)
        )
    return notices


def _confounded(
    time: str, with_strata: bool, covariates: list[str], followed: bool, advice: Message
) -> Notice:
    factors, remedies = [], []
    if followed and (time or with_strata):
        remedies.append(BY_MARK_AND_TIME())
    if time:
        factors.append(time)
        remedies.append(ONE_PERIOD())
    if with_strata:
        factors.append("the strata")
        remedies.append(ONE_STRATUM())
    if covariates:
        factors += [f"`{name}`" for name in covariates]
        remedies.append(ALIKE_IN_COVARIATE())
    what = "efficacy, or the share who were treated," if covariates else "efficacy"
    return CONFOUNDED(
        factors=" and ".join(factors),
        what=what,
        advice=advice,
        remedies=Message(", or ").join(remedies),
    )
