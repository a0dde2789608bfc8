# A tapped delay line of TR 38.901, at radio.carrier_ghz and radio.subcarrier_spacing_khz.
source: tdl  # where the SINR comes from
model: A           # A, B or C; D or E with a line of sight
delay_spread_ns: 100  # the RMS delay spread
bandwidth_mhz: 20  # the effective SINR is taken over this
speed_mps: 1       # every UE's speed, unless ues.speed_mps is set
min_snr_db: 5   # the lowest mean SNR of a UE; the means are uniform in dB
max_snr_db: 22  # the highest mean SNR of a UE
