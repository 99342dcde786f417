"""About the size of a sieve effect, the marks that it is adjusted for, and subgroups."""

from markph.messages.template import Template

UNKNOWN_MARK_VALUE = Template(
    "No event has {values} in `{column}`. The events have {known}. Correct <{path}>."
)
ARRANGED_NUMBER = Template(
    "<model.mark.reference> and <model.mark.order> are for a category, so they cannot go with "
    "<model.mark.transform> or <model.mark.type=number>"
)
