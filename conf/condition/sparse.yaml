description: A block in one slot of 8, at random
cell:
  traffic: random
  load: 0.125
