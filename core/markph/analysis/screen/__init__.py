"""A screen of many marks, adjusted for multiplicity."""
