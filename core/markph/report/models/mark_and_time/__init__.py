"""The section of a report on efficacy by mark and time."""
