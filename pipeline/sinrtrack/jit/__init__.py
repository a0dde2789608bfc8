"""Compiling kernels with Numba, and the versions of our code that caches are keyed by."""
