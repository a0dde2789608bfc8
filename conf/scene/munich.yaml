# Munich, around the Frauenkirche. The sites are those that base_station_count=7 gives.
name: munich
file: sionna:munich
base_stations:
  - {position_m: [116.4, 85.4, 23.4], look_at_m: [26.9, 83.3, 1.5]}
  - {position_m: [-195.6, -238.6, 25.0], look_at_m: [-121.9, -209.1, 1.5]}
  - {position_m: [-27.6, -94.6, 20.9], look_at_m: [-120.9, -67.6, 1.5]}
  - {position_m: [100.4, -146.6, 28.2], look_at_m: [29.6, -170.6, 1.5]}
  - {position_m: [-15.6, 141.4, 23.1], look_at_m: [47.5, 75.9, 1.5]}
  - {position_m: [-15.6, -270.6, 25.2], look_at_m: [57.8, -223.4, 1.5]}
  - {position_m: [-207.6, 45.4, 100.6], look_at_m: [-140.2, -1.9, 1.5]}
