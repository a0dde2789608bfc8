"""Tuning, scoring and ranking schemes."""
