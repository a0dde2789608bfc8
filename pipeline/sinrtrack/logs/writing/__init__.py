"""Writing a log's estimates: the table, the page and the summary."""
