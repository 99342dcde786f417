"""The diagnostics' section of a report: baseline hazard, model fit and bandwidth."""
