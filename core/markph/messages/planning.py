"""Planning and simulation."""

from markph.messages.marks import NOT_ESTIMABLE
from markph.messages.template import Template
from markph.messages.warning import Code

NO_SIEVE_EFFECT = Code(
    "no_sieve_effect",
    "Efficacy is the same at every mark, so the rates are type I errors and not power.",
).says(
    "Efficacy is the same at every mark that the controls' events can have. So the rates are "
    "false alarms, not power, and no number of events is enough."
)
OPPOSITE_DIRECTION = Code(
    "opposite_direction",
    "The one-sided test looks in the direction opposite to the protocol's effect.",
).says(
    "Efficacy mostly changes with the mark in the direction that this one-sided test does not "
    "look for. Use <simulation.sieve=two_sided>."
)
EVENTS_NOT_FOUND = Code(
    "events_not_found",
    "The sizes simulated do not show the number of events needed. The message says where it lies.",
).says(
    "{target:.0%} power {where} events, so the number needed is not given. Give {remedy} {field}"
)
IN_EVENTS = Template("sizes in <simulation.events> to find it.")
IN_SUBJECTS = Template("sizes in <simulation.subjects> to find it.")
UNTESTABLE_TRIALS = Code(
    "untestable_trials",
    "Some simulated trials had no event in an arm, or only one value of the mark.",
).says(
    "The sieve test could not be computed in {trials}: an arm had no event, or all marks were the "
    "same. Those trials count as finding nothing."
)
FEW_PLANNED_EVENTS = Code(
    "few_planned_events",
    "The number of events needed leaves an arm too few to estimate a curve.",
).says(
    "With {events:,} events, one arm expects only {fewer:.1f}. That can show that efficacy "
    "changes with the mark, but is too few to estimate how."
)
EVENTS_AND_SUBJECTS = Template("Give <simulation.events> or <simulation.subjects>, not both.")
TRIALS_NOT_ESTIMABLE = NOT_ESTIMABLE.says(
    "{failed:,} of the {trials:,} trials of {subjects:,} subjects had a mark with no estimate. "
    "They are left out of the curves, the bands and the paper's tests; <\"each rate is out of the "
    'trials that remain"|`trials` says how many each rate is out of>.'
)
