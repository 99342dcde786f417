"""Cumulative incidence by arm and by value of the mark."""
