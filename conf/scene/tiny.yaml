# Five buildings around a square: quick enough for tests.
name: tiny  # the scene's name in reports
file: sinrtrack:tiny  # the Mitsuba XML file
cell_size_m: 2  # the side of a cell of the coverage map
base_stations:  # each BS's position and the point that it faces, in metres
  - {position_m: [-31, 26, 21], look_at_m: [0, -5, 0]}
  - {position_m: [36, -26, 18], look_at_m: [5, 5, 0]}
