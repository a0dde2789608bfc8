"""``python -m sinrtrack``."""

import sys

from sinrtrack.cli import main

if __name__ == "__main__":
    sys.exit(main())
