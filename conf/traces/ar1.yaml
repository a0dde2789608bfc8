# A stationary Gaussian process in dB, of first order.
source: ar1  # where the SINR comes from
mean_db: 12         # the mean SINR
swing_db: 4         # its standard deviation
correlation: 0.995  # from one slot to the next
