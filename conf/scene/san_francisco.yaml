name: san_francisco
file: sionna:san_francisco
base_station_count: 7
