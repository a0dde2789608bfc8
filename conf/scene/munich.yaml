name: munich
file: sionna:munich
base_station_count: 7
