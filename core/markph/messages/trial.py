"""The trial's rows, arms and events."""

from markph.messages.template import Template
from markph.messages.warning import EVERY_TEST, Code

JOIN_IDS_NOT_IN_TRIAL = Code(
    "join_ids_not_in_trial",
    "Some ids of the joined table are not in the trial.",
).says("The trial lacks {absent:count id} of the joined table: {ids:values}. Check their spelling.")
EVENTS_NOT_IN_JOIN = Code(
    "events_not_in_join",
    "Some subjects with an event have no row in the joined table.",
).says(
    "The joined table has no row for {subjects:count subject} with an event: {ids:values}. Its "
    "columns are missing for them."
)
PREDICTOR_IS_MARK = Template(
    "{column:column} is the mark itself. Remove it from <model.mark.missing_predictors>."
)
AUXILIARY_IS_MARK = Template(
    "{column:column} is the mark itself. Remove it from <model.mark.auxiliary>."
)
NO_SUCH_EVENTS = Template("There are no events. {lacks} Correct <model.event.values>.")
VALUE_NOT_FOUND = Code(
    "value_not_found",
    "A value that the request names is not in its column.",
).says("{lacks}")
EVENT_IS_MARK = Code(
    "event_is_mark",
    "One column is both the event and the mark, and 0 was taken to mean no event.",
).says(
    "{column:column} is both the event and the mark, so 0 was taken to mean no event, and "
    "{causes:values} to be events with those marks. If that is wrong, give <model.event.values>."
)
NO_EVENTS = Template(
    "There are no events: {column:column} has only {levels}. Check the event column, its "
    "<model.event.values!noun> and <where>."
)
SAY_WHICH_EVENTS = Template(
    'Say which mean an event<" with "|, as in ><model.event.values|"event": {{"column": '
    '"{column}", "values": [...]}}>.'
)
MAY_FLAG_CENSORING = Template(
    "By its name, {column:column} may flag censoring rather than events. Its values are "
    "{levels:values}. {remedy}"
)
UNCLEAR_EVENTS = Template(
    "It is not plain which values of {column:column} are events: it has {levels:values}. {remedy}"
)
ONE_ARM = Template(
    "There is only one arm: {column:column} has {levels}. A treated and a control arm are both "
    "needed. Check the column and <where>."
)
UNKNOWN_ARM = Template("{lacks} Correct <model.treatment.treated> or <model.treatment.control>.")
ARM_ON_BOTH_SIDES = Template(
    "{arms:values} is both <model.treatment.treated> and <model.treatment.control>. Keep it in one."
)
TREATED_LOOKS_LIKE_CONTROL = Code(
    "treated_looks_like_control",
    "An arm that was counted as treated is spelled much like a control arm.",
).says(
    "In {column:column}, {arms:values} was counted as treated. If it is a control arm, add it to "
    "<model.treatment.control> or correct its spelling."
)
UNCLEAR_CONTROL = Template(
    "It is not plain which arm of {column:column} is the control: it has {levels:values}. Say "
    'which<" with "|, as in ><model.treatment.control|"treatment": {{"column": "{column}", '
    '"control": [...]}}>.'
)
AFTER_SINCE = Template(" after <model.since|time `since`>")
BY_TAU = Template(" by <model.tau|time `tau`>")
NO_USABLE_EVENTS = Template(
    "There are no events{window} in the rows that can be used. Check the arms chosen, "
    "<model.since>, <model.tau>, and the columns with missing values."
)
LEVEL_WITHOUT_EVENTS = Code(
    "level_without_events",
    "A level of a covariate has no event, so the model has no finite estimate.",
).says(
    "No event has {levels:values} in {column:column}, so the model has no finite estimate. Pool "
    "that level with another, or use the column in <model.strata>."
)
EVERY_ROW_AN_EVENT = Code(
    "every_row_an_event",
    "Every row is an event, as in a table of cases alone, which needs `allocation`.",
    rank=6,
    qualifies=(
        "Every row is an event, so efficacy is meaningless if the table holds only "
        "the cases; see the "
        "warnings."
    ),
    undermines=["no_efficacy"],
).says(
    "Every row ends in an event{same_time}. If the table holds the cases alone, these numbers are "
    'wrong, and efficacy comes out near 0 whatever it is. Give <model.allocation><" (0.5 if '
    "1:1)\"|, the share of the trial's subjects who were treated,> in place of <model.time> and "
    "<model.event>."
)
STRATUM_WITH_ONE_ARM = Code(
    "stratum_with_one_arm",
    "Some events are in strata that hold only one arm, so they do not compare the arms.",
).says(
    "The arms are not compared for {events:count event}, in strata that hold one arm only: "
    "{strata:values}. Check those labels' spelling, or pool them with other strata."
)
ARM_CHANGES = Code(
    "arm_changes",
    "The arm of some subjects changes during follow-up.",
).says(
    "{column:column} changes during follow-up for {subjects:count subject}, so it was used as a "
    "time-dependent covariate. Each is counted in their last arm."
)
EVERY_ROW_INCOMPLETE = Template("Every row lacks a value: {counts} Use columns that are filled in.")
ROWS_DROPPED = Code(
    "rows_dropped",
    "Rows with a missing value in the model's columns were left out.",
).says("Left out {rows:count row} with a missing value: {counts}")
AFTER_DROPPING = Template(
    "Before this, {dropped:,} of {rows:,} rows were left out for a missing value: {counts}"
)
OVERLAP_WITHOUT_ENTRY = Template(
    "Rows of one subject overlap: {column:column} repeats {examples}, and every row starts at "
    "time 0. Give <model.entry> for start/stop rows, or keep one row a subject."
)
NO_ID_MATCHES = Template(
    "No id of the joined table ({keys:values}) is in the trial's {column:column} ({examples}). "
    "Check <join.on> and <join.key>."
)
REPEATED_SUBJECTS = Code(
    "repeated_subjects",
    "A column looks like subject ids and repeats, but each row was counted as a subject.",
    undermines=EVERY_TEST,
).says(
    "{column:column} repeats values such as {examples:values}, with {values:count value} in "
    "{rows:count row}, but each row was counted as its own subject, which makes p-values too "
    "small. If it holds subject ids, give it as <model.subject>, or use <where> to keep one row "
    "each. If the rows are repeated episodes or members of a household, give it as <model.cluster>."
)
NO_ROW_SELECTED = Template("No row meets every condition. Loosen <where>.")
IN_JOINED_TABLE = Template("In the joined table: {fault} Name its ids in <join.key>.")
PATTERN_NOT_MATCHED = Code(
    "pattern_not_matched",
    "The pattern found no id in some rows of the joined table, which were left out.",
).says(
    "The pattern found no id in {rows:count row} of the joined table, left out for that reason: "
    "{names}. Check that none is a subject."
)
SELECTED_ON_MISSING = Code(
    "selected_on_missing",
    "Rows were left out because they have no value to compare with a range or an exclusion.",
).says(
    "Left out {rows:count row} with no value in {column:column}, because a missing value meets no "
    'condition. To keep such rows, <"add “or missing” to the condition"|add "or_missing": true>.'
)
RANGE_OF_DATES = Template(
    "{column:column} holds dates. Give its limits in <where> as dates, such as 2024-01-31."
)
SELECTED_TWICE = Template("<where> names {column:column} twice. Keep one.")
SEVERAL_ENDPOINTS = Template(
    "{column:column} shows that the table holds several endpoints: {levels:values}. Pick one with "
    '<where={column}={first:values}|"where": {{"{column}": [{first:values}]}}>.'
)
COLUMN_IN_USE = Template(
    '{column:column} is already <"in the model as"|the model\'s> {role:field}. Use another column '
    "here."
)
