"""The markph HTTP service and command line."""

import markph  # noqa: F401  (it keeps the old paths of moved modules importable)
