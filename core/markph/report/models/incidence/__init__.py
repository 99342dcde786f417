"""The section of a report on cumulative incidence by the mark's value."""
