"""Link-adaptation schemes: feedback in, MCS out. They cannot reach the true SINR."""
