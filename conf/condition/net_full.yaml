description: Seven coupled cells with full buffers, 100 MHz, and up to two layers
num_slots: 4000
network:
  coupled: true
# The power, the noise figure and the UEs follow the urban micro cell of TR 38.901.
radio:
  power_dbm: 44
  array_rows: 4
  array_columns: 2
  polarization: cross
  ue_polarization: VH
  # The traces' own SINR serves only to choose each UE's BS, and to replace a UE without coverage.
  subcarriers: 8
  sinr_bandwidth_mhz: ${radio.bandwidth_mhz}
ues:
  count: 560
  min_sinr_db: -6  # about the least at which a UE keeps its connection
  max_sinr_db: 100
tracer:
  keep_paths: true
cell:
  scheduler: proportional_fair
  tdd: DDDSU
