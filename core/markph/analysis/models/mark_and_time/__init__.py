"""Efficacy by mark and time, which separates a sieve effect from waning."""
