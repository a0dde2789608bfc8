"""A user's SINR traces: one module reads arrays, one tables, and one decides what a file leaves unsaid."""
