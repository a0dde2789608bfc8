"""Size limits, well above real use."""

MAX_UES = 1_000_000
MAX_SLOTS = 1_000_000
MAX_DELAY = 100_000  # slots
