"""The API's process pool, which reads tables, checks requests and draws figures.

That work holds the interpreter for seconds and can exhaust memory, so none of it is done in the
process that answers polls, which does not even load numpy.
"""
