"""Hydra's tree, checked and turned into typed settings."""
