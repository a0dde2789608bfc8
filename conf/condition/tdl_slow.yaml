description: TDL-A at 1 m/s
traces:
  source: tdl
  model: A
  delay_spread_ns: 100
  bandwidth_mhz: 20
  speed_mps: 1
  min_snr_db: 5
  max_snr_db: 22
