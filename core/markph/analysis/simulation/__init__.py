"""Simulation studies under the paper's scenarios."""
