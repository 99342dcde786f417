"""The section of a report on the test of efficacy against a margin."""
