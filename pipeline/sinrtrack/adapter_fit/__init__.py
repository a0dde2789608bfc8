"""The offline fit that gave LinkAdapter its constants."""
