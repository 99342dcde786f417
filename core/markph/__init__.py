"""Sieve analysis with the mark-specific proportional hazards model."""
