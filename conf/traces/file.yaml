# @package _global_
# Your own SINR: traces=file traces.file=sinr.npy
traces:
  source: file       # where the SINR comes from
  file: null         # the path of a table, or of a NumPy, MATLAB, NetCDF or HDF5 file
  variable: sinr_db  # the array or the column that holds the SINR
  layout: null       # ue_slot (a row for each UE) or slot_ue (a row for each slot), if the file does not say
  unit: null         # db or linear, if the file does not say
  time: rows         # rows takes each row for a slot; resample follows the file's times
num_slots: 0         # slots to take; 0 takes all that the file has
ues:
  count: 0           # UEs to take; 0 takes all that the file has
