description: Three neighbours up to 12 dB above the noise, each on for 30% of the time in spells of 2 slots
cell:
  neighbours: 3
  neighbour_activity: 0.3
  neighbour_spell_slots: 2
  neighbour_inr_db: 12
