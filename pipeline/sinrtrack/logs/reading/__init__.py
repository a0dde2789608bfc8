"""Reading a log, whichever program wrote it."""
