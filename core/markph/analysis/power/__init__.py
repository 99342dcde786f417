"""Planning a trial: the power of the sieve test under a protocol."""
