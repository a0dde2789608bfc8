"""The one closed loop and the one replay: what is sent, what is decoded, and when feedback arrives."""
