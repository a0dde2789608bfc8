# @package _global_
# The whole chain, with real ray tracing, in about a minute.
defaults:
  - override /scene: tiny

num_slots: 400
ues:
  count: 6
tracer:
  rays_per_bs: 100000
  max_depth: 3
studies:
  fig1:
    repeats: 50
