"""The mark."""

from markph.messages.template import Template
from markph.messages.warning import EVERY_TEST, Code

WEIGHTED = Template(
    "The other events were weighted to make up for them, which assumes that marks are missing at "
    "random given <model.mark.missing_predictors>."
)
AUGMENTED = Template(
    "Weighting and the predicted marks make up for them, which assumes that marks are missing at "
    "random given <model.mark.missing_predictors> and <model.mark.auxiliary>."
)
CONSIDER_WEIGHTING = Template(" Consider <model.mark.missing=ipw,aipw>.")
OUTSIDE_DOMAIN = Template(
    "The {transform} transform needs marks {domain}, but {column:column} has {examples}. Correct "
    "them, or use <model.mark.transform=rank>."
)
MISSING_MARKS = Code(
    "missing_marks",
    "Some events have no mark. The message says how they were handled.",
).says(
    "{column:column} is missing for {lost:,} of {events:count event}: {lost_treated:,} of "
    "{treated:,} treated and {lost_control:,} of {control:,} control. {handling}{remedy}"
)
NO_EVENTS_IN_ARM = Code(
    "no_events_in_arm",
    "An arm has no event, overall or at one value of the mark. Report the one limit that exists, "
    "and the counts.",
)
NOT_ESTIMABLE = Code(
    "not_estimable",
    "The curve at some marks, or another part of the result, has no finite estimate. A gap in a "
    "curve does not mean that there is no effect.",
)
TEST_NOT_AVAILABLE = Code(
    "test_not_available",
    "The tests named could not be computed. The message says why.",
)
ARM_WITHOUT_EVENTS = NO_EVENTS_IN_ARM.says(
    "The {arm} arm has no event, so efficacy {reading}, and its other limit is from the profile "
    "likelihood, which is narrower than an exact limit. With events in one arm only, nothing can "
    "show whether efficacy depends on the mark."
)
VALUE_WITHOUT_EVENTS = NO_EVENTS_IN_ARM.says(
    "One arm has no event with {labels:values}, so efficacy there is 100% or has no lower bound. "
    "Its other limit is from the profile likelihood, which is narrower than an exact limit, and "
    "with fewer than {few} events can disagree with the p-value. Go by the p-value, which is "
    "exact."
)
NO_OVERALL_ESTIMATE = NOT_ESTIMABLE.says(
    "The ordinary Cox model has no finite estimate, so there is no overall efficacy and no sieve "
    "test. This happens when a level of a covariate has no events: pool it with another, or use "
    "the column in <model.strata>."
)
NO_ESTIMATE_AT_VALUE = NOT_ESTIMABLE.says(
    "The efficacy against {labels:values} has no finite estimate, usually because a level of a "
    "covariate has no such event. Use that column in <model.strata>."
)
CASES_ONLY = Code(
    "cases_only",
    "The analysis uses the cases alone. State that events are assumed to be rare.",
).says(
    "These numbers come from the cases alone. They assume that the treatment was randomised, with "
    "a share of {allocation:g} treated in every stratum, and that events are rare and follow-up "
    "alike in both arms. With common events efficacy is understated. Waning cannot be allowed "
    "for, so a mark that changes over time can still pass for a sieve effect."
)
FEW_EVENTS_IN_ARM = Code(
    "few_events",
    "With constant efficacy, the smaller arm would have under 5 events at some value of the mark, "
    "or under 10 in all. Report only the sieve test.",
    rank=3,
    qualifies="One arm has too few events for the score and Wald tests; the sieve test holds.",
    undermines=["no_efficacy", "constant_efficacy"],
).says(
    "With constant efficacy the smaller arm would have about {expected:.2g} events{where}. That "
    "is too few for the score tests and the Wald tests, whose p-values can then be far too small. "
    "Read the sieve test, which holds."
)
FEW_WEIGHTED_EVENTS = Code(
    "few_weighted_events",
    "An arm has too few marked events for weighting, so intervals can be too narrow.",
    rank=4,
    qualifies="One arm has too few marked events for weighted limits to hold.",
).says(
    "The {arm} arm has just {events:count marked event} to stand for all its events. With fewer "
    "than {fewest}, weighted intervals and bands can be too narrow. Treat the estimates as rough, "
    "and rely on the sieve test."
)
EXTREME_WEIGHTS = Code(
    "extreme_weights",
    "Some events have a fitted probability under 10% of having a mark. Use fewer predictors, and "
    "show the unweighted result too.",
    rank=5,
    qualifies="Some weights are so large that the estimates and tests are unreliable.",
    undermines=EVERY_TEST,
).says(
    "Some events had a fitted chance of {probability:.1%} of having a mark, and the largest "
    "weight is {weight:.3g}. Few marks, or none, stand for such events, so the estimates, their "
    "errors and the tests are unreliable. Check <result.missingness>, and consider fewer "
    "<model.mark.missing_predictors!noun>."
)
BY_MARK_AND_TIME = Template(
    '<include=mark_and_time|"include": ["mark_and_time"]> in an analysis of this mark'
)
ONE_PERIOD = Template("<model.since> and <model.tau> for one period")
ONE_STRATUM = Template("<where> for one stratum")
ALIKE_IN_COVARIATE = Template("<where> for subjects who are alike in the covariate")
CONFOUNDED = Code(
    "confounded",
    "The mark and efficacy are both associated with time, a stratum or a covariate, as when a "
    "variant takes over while efficacy wanes. Report the sieve test, which alone allows for that.",
    rank=1,
    quoted=True,
    qualifies=(
        "The estimates by mark mix the two. The sieve test allows for that; the other tests do not."
    ),
    undermines=["constant_efficacy"],
).says(
    "The mark goes with {factors}, and {what} seems to as well. The estimates by mark, and every "
    "test of constant efficacy but the sieve test, can mix the two and show a sieve effect where "
    "there is none. {advice} To see the mark's own effect, use {remedies}."
)
REPORT_THE_SIEVE_TEST = Template("Report the sieve test, which allows for this.")
SIEVE_TEST_IN_DOUBT = Template(
    "The sieve test allows for this, but another warning puts it in doubt too: resolve that first."
)
NO_LUNN_MCNEIL_TEST = TEST_NOT_AVAILABLE.says(
    "Lunn and McNeil's test could not be computed: its model has no finite estimate, as when an "
    "arm has no event with one of the values. Read the sieve test, which needs none."
)
ARM_WITHOUT_MARKS = Template(
    "No event of the {arm} arm ({events:,} in all) has a value of {column:column}, so the arms "
    "cannot be compared by it. Check the column and any <join!noun>."
)
