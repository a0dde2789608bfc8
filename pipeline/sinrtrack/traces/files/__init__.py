"""Read a user's SINR traces from arrays or tables, and put them on slots."""
