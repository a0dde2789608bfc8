description: TDL-A at 15 m/s, a delay of 5 and CQI every 10 slots
traces:
  source: tdl
  model: A
  delay_spread_ns: 100
  bandwidth_mhz: 20
  speed_mps: 15
  min_snr_db: 5
  max_snr_db: 22
feedback:
  delay: 5
  cqi_period: 10
