"""The report of an analysis of one mark."""
