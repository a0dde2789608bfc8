# Two rooms. Indoors no UE is drawn, so add ues.routes=scenes/office/walks.csv or your own.
name: office  # the scene's name in reports
file: sinrtrack:office  # the Mitsuba XML file
cell_size_m: 1  # the side of a cell of the coverage map
base_stations:  # each BS's position and the point that it faces, in metres
  - {position_m: [-11, -5.5, 2.7], look_at_m: [-2, 2, 1.5]}
  - {position_m: [11, 6, 2.7], look_at_m: [4, -3, 1.5]}
