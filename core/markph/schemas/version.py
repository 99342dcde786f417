"""The version of the method, apart from its code so that reading it loads no numerical library."""

METHOD_VERSION = 3
"""Raise this with any change to a number in a result, or to the layout of a fit or a chunk."""

FLEXIBLE_SIEVE_VERSION = 3
"""The first method version with `sieve_adjustment`. Earlier results were adjusted by `cubic`."""
