"""The section of a report on the model for having a mark."""
