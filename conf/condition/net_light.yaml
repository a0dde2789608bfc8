description: Seven coupled cells whose users wait for files, at a load of about 20%
base: net_busy
network:
  files_per_s: 2.4
