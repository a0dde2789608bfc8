# Processes on this machine.
workers: null     # the number of local processes; null takes what the cores and the memory allow
scheduler: null
block_ues: 10     # the UEs in one job, which is also one file of the cache
