"""The density-ratio model."""

from markph.messages.marks import TEST_NOT_AVAILABLE
from markph.messages.template import Template
from markph.messages.warning import Code

DENSITY_RATIO_NOT_ESTIMABLE = Code(
    "density_ratio_not_estimable",
    "The model, or its VE, has no finite estimate.",
)
NO_ESTIMATE = DENSITY_RATIO_NOT_ESTIMABLE.says(
    "The density-ratio model has no estimate, as {obstacle}"
)
NO_EFFICACY_ESTIMATE = DENSITY_RATIO_NOT_ESTIMABLE.says(
    "The density-ratio model gives no VE, as the ordinary Cox model has no finite estimate. Its "
    "slopes and their tests do not need one. Try fewer <model.covariates!noun>."
)
COLLINEAR_MARKS = Template(
    "one of {names} is constant or follows from the others. Use fewer <density_ratio.marks!noun>."
)
DENSITY_RATIO_FEW_EVENTS = Code(
    "density_ratio_few_events",
    "An arm has too few marked events for the model's intervals and tests.",
    model="density_ratio",
    rank=1,
    qualifies="It has too few events for its limits and tests to be relied on.",
).says(
    "The density-ratio model rests on {events:count marked event} in the {arm} arm. With so few "
    "its intervals are too narrow and its tests reject too often. Rely on the sieve test."
)
DENSITY_RATIO_EXTRAPOLATED = Code(
    "density_ratio_extrapolated",
    "A point in `at` lies beyond the events' marks.",
    model="density_ratio",
    rank=2,
    qualifies="Some of its estimates are for marks beyond those of the events.",
).says(
    "The density-ratio model is extrapolated beyond the events' marks at {points:count point} "
    "asked for. Check <density_ratio.at>, which takes the first mark after any transform."
)
UNWEIGHTED_FURTHER_MARKS = Template(
    "That is biased if having the marks depends on both the arm and the marks. Consider "
    "<model.mark.missing=ipw,aipw>."
)
EXTREME_JOINT_WEIGHTS = Template(
    " Some had a fitted chance of {probability:.1%} of having every mark, so its estimates are "
    "unreliable. Consider fewer <model.mark.missing_predictors!noun>."
)
DENSITY_RATIO_MISSING_MARKS = Code(
    "density_ratio_missing_marks",
    "Some events lack one of the further marks.",
    model="density_ratio",
    rank=3,
    qualifies="It leaves out events that lack one of its marks.",
).says(
    "A further mark is missing for {events:count event} with the first ({treated:,} treated), and "
    "the density-ratio model uses none of their marks. {remedy}"
)
DENSITY_RATIO_FIT = Code(
    "density_ratio_fit",
    "The log hazard ratio does not look linear in the mark.",
).says(
    "The density-ratio model fits poorly (p = {p_value:.2g}): the log hazard ratio does not look "
    "like a straight line in the mark, so its VE may mislead. Try a <model.mark.transform!noun>, "
    "or compare it with a kernel curve."
)
DENSITY_RATIO_INDEPENDENCE = Code(
    "density_ratio_independence",
    "The marks change with time within an arm, which the model assumes they do not.",
).says(
    "The marks change with time within an arm (p = {p_value:.2g}), which the density-ratio model "
    "assumes they do not. If efficacy wanes too, the model takes that for a sieve effect. Rely on "
    "the sieve test, or use <model.since> and <model.tau> for one period."
)
NO_CHECK = TEST_NOT_AVAILABLE.says("The density-ratio model has no check of {reason}.")
