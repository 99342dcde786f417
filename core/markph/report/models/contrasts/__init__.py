"""The section of a report on the contrasts between the values of a mark."""
