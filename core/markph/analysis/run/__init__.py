"""A run of an analysis plan: many analyses and screens of one trial."""
