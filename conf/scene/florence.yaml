# Florence, around the cathedral. The sites are those that base_station_count=7 gives.
name: florence
file: sionna:florence
base_stations:
  - {position_m: [-20.7, -64.0, 21.2], look_at_m: [68.3, -56.2, 1.5]}
  - {position_m: [-72.7, 0.0, 24.7], look_at_m: [23.7, -4.5, 1.5]}
  - {position_m: [-64.7, -224.0, 19.0], look_at_m: [-104.2, -181.1, 1.5]}
  - {position_m: [-16.7, 136.0, 8.4], look_at_m: [-65.8, 177.8, 1.5]}
  - {position_m: [191.3, -92.0, 14.9], look_at_m: [109.4, -51.0, 1.5]}
  - {position_m: [23.3, 20.0, 20.5], look_at_m: [-21.0, -25.2, 1.5]}
  - {position_m: [43.3, 184.0, 18.3], look_at_m: [18.8, 76.9, 1.5]}
