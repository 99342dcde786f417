"""What the processes of a running service share: settings, logs and their own upkeep."""
