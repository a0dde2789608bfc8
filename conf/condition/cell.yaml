description: The UEs of each BS share it under proportional fairness, with TDD
cell:
  scheduler: proportional_fair
  tdd: DDDDDDSUUU
