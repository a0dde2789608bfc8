description: No HARQ, a delay of 5, CQI every 10 slots and a BLER of at most 0.01
feedback:
  delay: 5
  cqi_period: 10
  bler_target: 0.01
cell:
  harq: null
