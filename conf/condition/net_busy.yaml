description: Seven coupled cells whose users wait for files, at a load of about 50%
base: net_full
cell:
  traffic: files
network:
  files_per_s: 5.2
