"""A run of an analysis plan."""

from markph.messages.warning import Code

_BLINDED = Code("blinded", "The arms are not the true ones: this is a dry run.", carried=True)
ARMS_SHUFFLED = _BLINDED.says(
    "This is a blinded dry run. {columns:columns} was shuffled among {units} with seed {seed}, so "
    "no estimate or test says anything about the treatment."
)
ARMS_INVENTED = _BLINDED.says(
    "This is a blinded dry run. {columns:columns} was assigned to {units} at random and {shares}, "
    "with seed {seed}, so no estimate or test says anything about the treatment."
)
ITEMS_FAILED = Code(
    "items_failed", "Some items of a plan have no result. Each has its `error`."
).says(
    "{failed:,} of {items:,} items could not be analysed. Each "
    '<"is listed with its reason"|has its reason in `error`>.'
)
