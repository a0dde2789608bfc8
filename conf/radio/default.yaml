carrier_ghz: 3.5
bandwidth_mhz: 100          # the power is spread over this
subcarrier_spacing_khz: 30  # sets the slot too: 0.5 ms
subcarriers: 64             # observed, around the carrier
power_dbm: 23               # per BS
temperature_k: 293
array_rows: 8               # half a wavelength apart
array_columns: 2
pattern: tr38901            # tr38901, iso, dipole or hw_dipole
polarization: V             # V, H, VH or cross; the UE has one isotropic vertical antenna
precoding: none             # none, or mrt for maximum-ratio precoding at the serving BS
