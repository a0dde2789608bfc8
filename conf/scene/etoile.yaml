# Paris, around the Arc de Triomphe, with the seven BSs of Sionna RT's radio-map tutorial.
name: etoile
file: sionna:etoile
base_stations:
  - {position_m: [-150.3, 21.63, 42.5], look_at_m: [-216, -21, 0]}
  - {position_m: [-125.1, 9.58, 42.5], look_at_m: [-90, -80, 0]}
  - {position_m: [-104.5, 54.94, 42.5], look_at_m: [-16.5, 75.8, 0]}
  - {position_m: [-128.6, 66.73, 42.5], look_at_m: [-164, 153.7, 0]}
  - {position_m: [172.1, 103.7, 24], look_at_m: [247, 92, 0]}
  - {position_m: [232.8, -95.5, 17], look_at_m: [211, -180, 0]}
  - {position_m: [80.1, 193.8, 21], look_at_m: [126.3, 194.7, 0]}
