"""Inferring the SINR from a log's rows."""
