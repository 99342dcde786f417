"""Requests and results, as pydantic models."""
