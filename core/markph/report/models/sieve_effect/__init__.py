"""The sieve effect in a report. Its finding and table are in `one_mark.primary_results`."""
