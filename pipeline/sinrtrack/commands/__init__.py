"""What each command does, for the shell and for Python alike."""
