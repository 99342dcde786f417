"""What the tests and the benchmarks share: simulated trials, and real processes to run against."""
