# Sionna RT's PathSolver at anchors along each trajectory: general, and slow.
defaults:
  - fast
  - _self_

route: solver
