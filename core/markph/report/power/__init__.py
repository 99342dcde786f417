"""The report of a power calculation for a planned trial."""
