"""The SINR of each UE and slot: ray-traced, drawn from a model, or read from a file."""
