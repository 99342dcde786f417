"""Processes that read tables, check requests and draw figures for the API.

That work holds the interpreter for seconds and can exhaust memory, so none of it is done in the
process that answers polls, which does not even load numpy.
"""
