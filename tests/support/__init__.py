"""Real processes for tests and benchmarks to run against."""
