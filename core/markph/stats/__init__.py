"""The statistics: arrays in, small frozen dataclasses out, no I/O."""
