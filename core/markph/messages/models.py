"""Contrasts, cumulative incidence, and efficacy by mark and time."""

from markph.messages.marks import NOT_ESTIMABLE, TEST_NOT_AVAILABLE
from markph.messages.template import Template
from markph.messages.warning import Code

NO_CONTRASTS = TEST_NOT_AVAILABLE.says(
    "The hazard ratio against {labels:values} has no finite estimate, so its contrasts and the "
    "Wald and ordered tests could not be computed. Read the sieve test, which needs none, or pool "
    "the rare values."
)
AFTER_FOLLOW_UP = Template(
    "Time {time:g} is after the end of follow-up, {end:g}. Choose an earlier time, in the units of "
    "<model.time!noun|`time`>."
)
BEFORE_FOLLOW_UP = Template(
    "Time {time:g} is before the start of follow-up, {start:g}. Choose a later time: times are not "
    "counted from <model.since>."
)
FEW_AT_RISK = Code(
    "few_at_risk",
    "An arm has few subjects at risk, or none, at a time at which cumulative incidence is given. "
    "Choose an earlier time.",
    model="cumulative_incidence",
    qualifies="An arm has too few subjects at risk for every time in the table to be relied on.",
).says(
    "At time {time:g} there are {treated:,} treated subjects and {control:count control} at risk. "
    "With few at risk the cumulative incidence is unstable and its limits can be too narrow, and "
    "with none it has no estimate. The arms are best compared up to time {last:g}; set "
    "<cumulative_incidence.at>."
)
NO_MARK_AND_TIME = NOT_ESTIMABLE.says(
    "The model of mark and time has no finite estimate. This happens with few events in an arm, or "
    "when the time wholly determines the mark. Read the sieve test, or pool the rare values."
)
NO_MARK_AND_TIME_AT_VALUE = NOT_ESTIMABLE.says(
    "One arm has no event with {labels:values}, so the model of mark and time leaves those events "
    "out and has no estimate there. Read <result.ve_by_value> for the one limit that exists."
)
FEW_EVENTS_FOR_MARK_AND_TIME = Code(
    "mark_and_time_few_events",
    "The model of mark and time has too many terms for the events, so its limits are rough. Use "
    "fewer strata or values.",
    model="mark_and_time",
    qualifies="There are too few events for its limits to be more than rough.",
).says(
    "The model of mark and time has {terms} terms, counting the strata, and the smaller arm has "
    "{events:count marked event}. Its estimates can then be too far from 0, and its limits too "
    "wide or too narrow. Use fewer <model.strata!noun> or values, and rely on the sieve test."
)
MARK_AND_TIME_MISFIT = Code(
    "mark_and_time_misfit",
    "Efficacy changes in a way that the model of mark and time does not allow for. Analyse a "
    "period or a stratum at a time.",
    model="mark_and_time",
    qualifies="It does not fit these data, so its estimates can be biased.",
).says(
    "The model of mark and time does not fit (p = {p_value:.2g}). Efficacy seems to change sharply "
    "with time, as after a booster, to change with the calendar or a covariate, or to wane "
    "differently by mark or stratum. Use <model.since> and <model.tau> for one period, or <where> "
    "for one group of subjects, and rely on the sieve test."
)
TIME_WITHOUT_EVENTS = Code(
    "mark_and_time_extrapolated",
    "A chosen time lies well outside the times of the events, so efficacy there is extrapolated.",
    model="mark_and_time",
    qualifies="A chosen time lies outside the events, where the model is extrapolated.",
).says(
    "Efficacy at time {time:g} is extrapolated: the events that compare the arms run from "
    "{first:g} to {last:g}. Choose <mark_and_time.times> within them."
)
