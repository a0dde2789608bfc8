description: Chase combining
cell:
  harq: chase
