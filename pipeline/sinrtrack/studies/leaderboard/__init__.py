"""What `sinrtrack compare` shows: its rows, its tables and its figures."""
