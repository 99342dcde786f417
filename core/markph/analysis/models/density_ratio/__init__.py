"""The density-ratio model of Juraska and Gilbert (2013)."""
