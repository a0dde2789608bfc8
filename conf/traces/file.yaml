# @package _global_
# Your own SINR: traces=file traces.file=sinr.npy
traces:
  source: file
  file: null
  variable: sinr_db  # in a file with several arrays, or the column of a long table
  # For a file that does not say. A run stops and asks when either is in doubt.
  layout: null       # ue_slot (a row for each UE) or slot_ue (a row for each slot)
  unit: null         # db or linear
  time: rows         # rows takes each row for a slot; resample follows the time column
# 0 takes all that the file has.
num_slots: 0
ues:
  count: 0
