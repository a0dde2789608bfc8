"""BLER curves, and the MCS and CQI tables."""
