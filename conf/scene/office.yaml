# Two rooms. Indoors no UE is drawn, so add ues.routes=scenes/office/walks.csv or your own.
name: office
file: sinrtrack:office
cell_size_m: 1
base_stations:
  - {position_m: [-11, -5.5, 2.7], look_at_m: [-2, 2, 1.5]}
  - {position_m: [11, 6, 2.7], look_at_m: [4, -3, 1.5]}
