# Gaussian and stationary. swing_db is the standard deviation.
source: ar1
mean_db: 12
swing_db: 4
correlation: 0.995  # from one slot to the next
