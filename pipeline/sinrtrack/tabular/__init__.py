"""Reading tables as people save them, and writing text that spreadsheets leave alone."""
