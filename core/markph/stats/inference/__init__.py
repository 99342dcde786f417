"""Tests, simultaneous bands and multiplicity adjustments, by resampling."""

from markph.moves import former_names

__getattr__ = former_names(__name__)
