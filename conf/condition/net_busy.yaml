description: Seven coupled cells whose users wait for files, at a load of about 50%
base: net_full
cell:
  traffic: files
network:
  files_per_s: 4.9
  tuning_drops: 4  # the rates of files vary more than a full buffer's throughput
