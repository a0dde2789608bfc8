# The workers of a Dask cluster.
workers: null
scheduler: ???  # the address of Dask's scheduler, as tcp://HOST:PORT
block_ues: 10
