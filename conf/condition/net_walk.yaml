description: As net_busy, at walking speed
base: net_busy
ues:
  min_speed_mps: 0.8
  max_speed_mps: 1.2
