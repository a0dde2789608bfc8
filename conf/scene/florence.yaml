name: florence
file: sionna:florence
base_station_count: 7
