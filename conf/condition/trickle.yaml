description: A block in one slot of 30, at random
cell:
  traffic: random
  load: 0.0333333
