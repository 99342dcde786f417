"""Browser steps, paths and comparisons that several tests share."""
