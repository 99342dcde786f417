"""What the processes of a running service share: settings, keys, logs and signals."""
