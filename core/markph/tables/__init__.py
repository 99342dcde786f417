"""Bytes to a table, and a table to the checked arrays of one trial."""

from markph.tables.read import as_table, read_table
from markph.tables.table import Table
from markph.tables.trial.build import TrialData, build_trial, build_trials, column_names

__all__ = [
    "Table",
    "TrialData",
    "as_table",
    "build_trial",
    "build_trials",
    "column_names",
    "read_table",
]
