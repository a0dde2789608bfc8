description: The SINR is taken over the whole 100 MHz
radio:
  sinr_bandwidth_mhz: 100
