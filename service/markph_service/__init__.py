"""The markph HTTP service and command line."""
