name: simple_street_canyon
file: sionna:simple_street_canyon
base_station_count: 3
