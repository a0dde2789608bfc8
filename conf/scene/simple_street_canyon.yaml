# Six buildings along one street, with a BS at each end of it and one over the middle.
name: simple_street_canyon  # the scene's name in reports
file: sionna:simple_street_canyon  # the Mitsuba XML file
cell_size_m: 2  # the side of a cell of the coverage map
base_stations:  # each BS's position and the point that it faces, in metres
  - {position_m: [-61, -9.5, 26], look_at_m: [-10, 2, 0]}
  - {position_m: [62, 11, 26], look_at_m: [10, -2, 0]}
  - {position_m: [-32, 10.5, 33], look_at_m: [-22, -25, 0]}
