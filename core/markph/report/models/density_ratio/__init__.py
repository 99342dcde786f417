"""The density-ratio model's section of a report."""
