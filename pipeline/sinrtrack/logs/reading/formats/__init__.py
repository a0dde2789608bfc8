"""One reader to each kind of log."""
