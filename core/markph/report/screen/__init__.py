"""The report of a screen of many marks."""
