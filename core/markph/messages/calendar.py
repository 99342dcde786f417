"""Calendar time, and follow-up that differs between the arms."""

from markph.messages.template import Template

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
