"""Link-adaptation schemes, and the closed loop that runs them."""
