"""Errors, atomic files, limits, compilation, source hashes and tables. It knows nothing of radio."""
