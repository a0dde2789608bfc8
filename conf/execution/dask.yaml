# execution=dask execution.scheduler=tcp://HOST:PORT
defaults:
  - local
  - _self_

scheduler: ???
