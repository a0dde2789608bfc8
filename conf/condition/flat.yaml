description: Flat Rayleigh fading at 10 Hz, a delay of 5 and CQI every 10 slots
traces:
  source: rayleigh
  doppler_hz: 10
  min_snr_db: 5
  max_snr_db: 22
feedback:
  delay: 5
  cqi_period: 10
