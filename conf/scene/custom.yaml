# Your own Mitsuba XML: scene=custom scene.file=my.xml scene.base_station_count=3
name: custom  # the scene's name in reports
file: null  # the Mitsuba XML file
# The list of base stations (BSs). Each has position_m: [x, y, z]. It may have look_at_m: [x, y, z], azimuth_deg (from x towards y),
# downtilt_deg (below the horizon) and power_dbm.
base_stations: []
base_station_count: null      # BSs to place on roofs, in place of that list
cell_size_m: 4                # the side of a cell of the coverage map; 4 unless the scene says otherwise
scattering_coefficient: null  # every material's scattering coefficient, from 0 to 1; null keeps the file's
# For a material of the file: an ITU name, or {permittivity: relative, conductivity: S/m, thickness_m: optional}.
materials: null
