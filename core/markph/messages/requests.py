"""Requests that their schemas refuse."""

from markph.messages.template import Template

NEEDS_INCLUDE = Template('These options need <include={name}|"include": ["{name}"]>')
MARK_NAMED_TWICE = Template("<density_ratio.marks> names a column twice")
POINT_OF_WRONG_SIZE = Template(
    "Each point of <density_ratio.at> needs {size} number{plural}: the value of "
    "<model.mark|`model.mark`>, then one for each of <density_ratio.marks>"
)
SEVERAL_NEEDS_REFERENCES = Template("To take the {rule} sequence, give <features.references>")
REQUIRED = Template("{path:field} is required.")
TOO_FEW_ITEMS = Template("{each}{path:field} has too few items.")
WRONG_FORM = Template("{each}{path:field} must be {forms}.")
MUST = Template("{each}{path:field} must {requirement}.")
DOES_NOT_GO = Template("{path:field} does not go with the other fields given here. Remove it.")
CATEGORY_TRANSFORMED = Template(
    "A category cannot be transformed. Remove <model.mark.transform>, or remove <model.mark.type>"
)
PREDICTORS_NEED_WEIGHTING = Template(
    "<model.mark.missing_predictors> needs <model.mark.missing=ipw,aipw>"
)
AUXILIARY_NEEDS_AUGMENTING = Template("<model.mark.auxiliary> needs <model.mark.missing=aipw>")
FOLLOW_UP_REQUIRED = Template(
    "{path:field} is required. For cases alone, give <model.allocation> instead"
)
ALLOCATION_WITH_FOLLOW_UP = Template(
    "<model.allocation> is for cases with no follow-up. Remove it, or remove {path:field}"
)
LOW_ABOVE_HIGH = Template(
    "<simulation.scenario.marks.low> must be below <simulation.scenario.marks.high>"
)
TAU_BEFORE_SINCE = Template("<model.tau> must be later than <model.since>")
