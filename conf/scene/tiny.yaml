# Five buildings around a square: quick enough for tests.
name: tiny
file: sinrtrack:tiny
cell_size_m: 2
base_stations:
  - {position_m: [-31, 26, 21], look_at_m: [0, -5, 0]}
  - {position_m: [36, -26, 18], look_at_m: [5, 5, 0]}
