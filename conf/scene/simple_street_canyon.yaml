# Six buildings along one street, with a BS at each end of it and one over the middle.
name: simple_street_canyon
file: sionna:simple_street_canyon
cell_size_m: 2
base_stations:
  - {position_m: [-61, -9.5, 26], look_at_m: [-10, 2, 0]}
  - {position_m: [62, 11, 26], look_at_m: [10, -2, 0]}
  - {position_m: [-32, 10.5, 33], look_at_m: [-22, -25, 0]}
