"""The report of a simulation under the paper's scenarios."""

from markph.moves import former_names

__getattr__ = former_names(__name__)
