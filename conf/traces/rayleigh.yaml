# Flat Rayleigh fading with a Jakes spectrum. The slot follows from radio.subcarrier_spacing_khz.
source: rayleigh
doppler_hz: 10  # the largest shift
# Each UE's mean SNR is uniform in this range.
min_snr_db: 5
max_snr_db: 22
