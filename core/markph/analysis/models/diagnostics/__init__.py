"""Diagnostics of the kernel curves."""
