"""What a Hydra sweep leaves behind."""
