"""Features of a trial under which the usual analysis misleads."""

from markph.messages.template import Template
from markph.messages.warning import Code

UNEQUAL_FOLLOW_UP = Code(
    "unequal_follow_up",
    "Follow-up ends differently in the two arms, as when controls leave at unblinding, and the "
    "risk sets are not on the calendar. Give `origin`.",
    rank=0,
    qualifies=(
        "Follow-up ends differently in the two arms, so they may have met different variants. "
        "Every comparison of marks, the sieve test included, can then mislead unless the risk sets "
        "are on the calendar."
    ),
    undermines=["sieve", "constant_efficacy"],
).says(
    "Follow-up ends differently in the arms: apart from events, {treated:.0%} of the treated and "
    "{control:.0%} of controls were still followed at time {time:.4g}. Subjects at the same time "
    "since entry may then be at different dates, so a variant's arrival can pass for a sieve "
    "effect in every test, and a change in incidence can bias efficacy. Give the date of each "
    "subject's time 0 as <model.origin>. A covariate for that date is not enough.{unless}"
)
UNLESS_ON_CALENDAR = Template(
    " If <model.entry> and <model.time> are on the calendar already, nothing need change."
)
HEAVY_TIES = Code(
    "heavy_ties",
    "So many events share a time that Breslow's method understates the effect. Use Efron's.",
    qualifies="Many events share a time, which biases these estimates towards no effect.",
).says(
    "So many events share a time that the handling of ties matters: overall efficacy is "
    "{breslow:.1%} by Breslow's method, which is biased towards 0, and {efron:.1%} by Efron's. "
    "Use <model.ties=efron>."
)
MISSING_BY_ARM = Code(
    "missing_by_arm",
    "The share of events with a mark differs between the arms, and nothing makes up for it. "
    "Efficacy by mark and the tests of no efficacy are biased.",
    rank=1,
    quoted=True,
    qualifies="That biases efficacy by mark, and the tests of no efficacy.",
    undermines=["no_efficacy"],
).says(
    "{column:column} is known for {treated:.0%} of treated events and {control:.0%} of control "
    "events. An event with no mark is not counted, so the treatment looks {looks} than it is at "
    "every mark, and the tests of no efficacy can find an effect where there is none. Use "
    "<model.mark.missing=ipw,aipw>."
)
MASS_AT_VALUE = Code(
    "mass_at_value",
    "One value of a numerical mark, such as an assay's limit or an exact match, holds 15% of the "
    "events or more. Report the efficacy at that value apart from the curve.",
    rank=2,
    quoted=True,
    qualifies="The curve blends that value with its neighbours, so its limits may not hold.",
).says(
    "{share:.0%} of the marked events have {column:column} = {label}{efficacy}. Efficacy at such a "
    "value, often an assay's limit or an exact match, need not follow on from its neighbours'. The "
    "curve blends them, and its bands can miss the truth far more often than they state. Report "
    "that value apart.{remedy} The sieve test is not affected."
)
TRANSFORM_THE_REST = Template(
    " The other marks are skewed, so use <model.mark.transform=log> for the curve."
)
SHARED_BASELINE = Code(
    "shared_baseline",
    "Lunn and McNeil's test is biased here, because the two values occur at different times or in "
    "different strata, where the arms' shares of the subjects at risk differ. Use `contrasts`.",
    model="lunn_mcneil",
    qualifies=(
        "Do not rely on it here: it gives both values one baseline hazard, but they occur at "
        "different times or in different strata. The contrasts give each value its own."
    ),
).says(
    "Lunn and McNeil's test gives both values one baseline hazard. Here they occur at different "
    "times or in different strata, where the treated are a different share of those at risk, as "
    "when one strain replaces another and events are common. That alone moves its statistic by "
    "about {shift:.2g}. Use <include=contrasts>, which gives each value its own baseline."
)
MANY_ROWS_DROPPED = Code(
    "many_rows_dropped",
    "A tenth or more of the rows, or of the events, were left out for a missing value.",
    rank=0,
    quoted=True,
    qualifies="The results describe the rest, who may differ from those left out.",
).says(
    "{lost:,} of {total:,} {what} were left out for having no value of {columns:columns}. That can "
    "bias every result. {remedy}"
)
FILL_IN_OR_REMOVE = Template("Fill the values in, or do without such a column.")
BLANK_MAY_BE_NO_EVENT = Template(
    "If a blank in {column:column} means that there was no event, use <model.event.blank=no_event>."
)
KEEP_UNMARKED = Template("To keep their subjects, use <model.mark.missing=ipw,aipw>.")
SMALL_ARM = Code(
    "small_arm",
    "An arm has only a handful of subjects, as a misspelt label or a group of screening failures "
    "would.",
).says(
    "In {column:column}, {arm:values} has only {subjects:count subject}, counted as {side}. If it "
    'is not an arm of the trial, correct the label, or leave it out <"with"|by listing both> '
    "<model.treatment.treated> and <model.treatment.control>."
)
ONLY_CASES_HAVE_IT = Template(
    "{column:column} describes the cases alone: {others:,} of the {everyone:,} other rows "
    "have {value}. Cases would be compared only with other cases, and efficacy would come "
    "out near 0 whatever it is. Remove it from {path:field}. To adjust the sieve test for it, "
    "use <model.given>."
)
ONLY_CASES_PLACED = Template(
    "{column:column} describes the cases alone: {others:,} of the {everyone:,} other rows "
    "have {value}. Cases would be compared only with other cases, and efficacy would come "
    "out near 0 whatever it is. Give {path:field} a column that is known for every subject."
)
BLANK_EVENTS = Template(
    "{column:column} is blank in {blanks:count row}, and no row says that there was no event. "
    "Leaving the blanks out would compare cases only with other cases. If a blank means that "
    "there was no event, use <model.event.blank=no_event>. If the outcome is unknown, use "
    "<model.event.blank=unknown>."
)
KEEP_UNDECIDED = Template("Check that the rows with no value should be left out by <where>.")
