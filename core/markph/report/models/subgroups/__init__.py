"""The subgroups in a report."""
