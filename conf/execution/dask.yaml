# execution=dask execution.scheduler=tcp://HOST:PORT
workers: null
scheduler: ???
block_ues: 10
