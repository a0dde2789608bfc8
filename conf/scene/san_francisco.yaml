# San Francisco, on hills. The sites are those that base_station_count=7 gives.
name: san_francisco
file: sionna:san_francisco
base_stations:
  - {position_m: [109.8, -98.0, 33.3], look_at_m: [224.9, -88.2, 23.2]}
  - {position_m: [-22.2, 98.0, 27.5], look_at_m: [60.8, 34.8, 14.8]}
  - {position_m: [73.8, 2.0, 30.9], look_at_m: [41.1, 97.0, 11.5]}
  - {position_m: [277.8, -158.0, 43.7], look_at_m: [180.7, -104.2, 22.7]}
  - {position_m: [25.8, -70.0, 41.6], look_at_m: [-31.7, -107.7, 29.2]}
  - {position_m: [65.8, 114.0, 32.3], look_at_m: [135.9, 90.5, 14.5]}
  - {position_m: [257.8, -34.0, 40.2], look_at_m: [187.8, -104.7, 22.8]}
