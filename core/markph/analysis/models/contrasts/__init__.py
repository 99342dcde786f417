"""Differential efficacy: Wald comparisons of the values of a mark."""
