"""A run of an analysis plan."""

from markph.messages.template import Template
from markph.messages.warning import Code

_BLINDED = Code("blinded", "The arms are not the true ones: this is a dry run.", carried=True)
ARMS_REPLACED = _BLINDED.says(
    "This is a blinded dry run, so no estimate or test says anything about the treatment. The "
    "values of {columns:columns} were {how}, with seed {seed}.{invented}"
)
NO_ARMS_IN = Template(" The table has no arms in {columns:columns}, so they were invented.")
ITEMS_FAILED = Code(
    "items_failed", "Some items of a plan have no result. Each has its `error`."
).says(
    "{failed:,} of {items:,} items could not be analysed. Each "
    '<"is listed with its reason"|has its reason in `error`>.'
)
