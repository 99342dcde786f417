"""From a table and a model to the arrays of one trial, with every data check."""
