workers: null     # local processes; null takes what the cores and the memory allow
scheduler: null
block_ues: 10     # UEs to a block: the unit of caching and of work
