"""Estimate the SINR from a user's own feedback log."""
