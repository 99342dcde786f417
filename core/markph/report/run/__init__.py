"""The report of a run, the folder that it is written to, and checks of one run against another."""
