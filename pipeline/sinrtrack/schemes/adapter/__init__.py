"""The adapter: link adaptation with nothing to tune. It is ours, not the paper's."""
