description: 12% of the transmissions fail whatever their MCS, so only throughput counts
cell:
  error_floor: 0.12
