carrier_ghz: 3.5            # the carrier frequency
bandwidth_mhz: 100          # the band that the power is spread over; the SINR covers only sinr_bandwidth_mhz
subcarrier_spacing_khz: 30  # the subcarrier spacing; a slot lasts 15 ms divided by it
subcarriers: 64             # the number of frequencies that the SINR is averaged over
# The band that the SINR's frequencies are spread evenly over, such as 100. With null they are adjacent
# subcarriers around the carrier, so the paper's SINR covers 64 × 30 kHz = 1.92 MHz.
sinr_bandwidth_mhz: null
power_dbm: 23               # the transmit power of each BS that has none of its own
temperature_k: 293          # the receiver's noise temperature
array_rows: 8               # rows of a BS's array, half a wavelength apart
array_columns: 2            # columns of a BS's array, half a wavelength apart
pattern: tr38901            # the pattern of a BS's element: tr38901, iso, dipole or hw_dipole
polarization: V             # the polarization of a BS's element: V or H for one antenna, VH or cross for two
ue_polarization: V          # the UE's isotropic antennas: V for one, VH or cross for two; the SINR is the first's
precoding: none             # none, or mrt for maximum-ratio precoding at the serving BS
