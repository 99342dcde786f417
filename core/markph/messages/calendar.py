"""Calendar time."""

from markph.messages.template import Template
from markph.messages.warning import Code

EVENT_AT_ORIGIN = Template(
    "The time is 0 for {events:count event}. With <model.origin>, a subject is at risk only after "
    "that moment. Give such events a small positive time, or leave them out with <model.since=0>."
)
ORIGIN_CHANGES = Template(
    "{column:column} differs between the rows of one subject. <model.origin> is the moment from "
    "which all of a subject's times are counted, so repeat it on every row, and give each row's "
    "start in <model.entry>."
)
DATES_COUNT_DAYS = Template(
    "Follow-up between two dates is counted in days. Remove <model.time_unit>"
)
TIME_TAKEN_AS_DAYS = Code(
    "time_taken_as_days",
    "The origin is a date, and the times are so short that they may not be days. Give `time_unit`.",
).says(
    "{column:column} holds dates, so the times were taken to be days, but the longest is only "
    "{longest:.4g}. In any other unit the risk sets are wrong. Give <model.time_unit>."
)
