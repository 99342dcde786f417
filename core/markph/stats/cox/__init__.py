"""Risk sets, and the Cox models with one set of coefficients for all marks."""

from markph.moves import former_names

__getattr__ = former_names(__name__)
