# Flat Rayleigh fading with a Jakes spectrum. The slot follows from radio.subcarrier_spacing_khz.
source: rayleigh  # where the SINR comes from
doppler_hz: 10  # the largest Doppler shift
min_snr_db: 5   # the lowest mean SNR of a UE; the means are uniform in dB
max_snr_db: 22  # the highest mean SNR of a UE
