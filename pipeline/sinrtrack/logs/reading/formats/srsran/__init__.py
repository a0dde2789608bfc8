"""The logs and metrics of srsRAN's base stations."""
