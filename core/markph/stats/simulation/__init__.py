"""Simulated trials: the paper's scenarios, and trials as a protocol states them."""
