"""The paper's chain from feedback to estimates, and its table, figures and claims."""
