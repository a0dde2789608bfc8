description: No HARQ, a delay of 5 and CQI every 10 slots
feedback:
  delay: 5
  cqi_period: 10
cell:
  harq: null
