# @package _global_
# Your own SINR in dB: traces=file traces.file=sinr.npy
traces:
  source: file
  file: null
  variable: sinr_db  # of a NetCDF file, or the column of a long CSV
# 0 takes all that the file has.
num_slots: 0
ues:
  count: 0
