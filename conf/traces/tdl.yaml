# A tapped delay line of TR 38.901, at radio.carrier_ghz and radio.subcarrier_spacing_khz.
source: tdl
model: A           # A, B or C; D or E with a line of sight
delay_spread_ns: 100
bandwidth_mhz: 20  # the effective SINR is taken over this
speed_mps: 1
# Each UE's mean SNR is uniform in this range.
min_snr_db: 5
max_snr_db: 22
