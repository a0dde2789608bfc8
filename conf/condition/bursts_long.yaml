description: Three neighbours up to 25 dB above the noise, each on for 30% of the time in spells of 40 slots
cell:
  neighbours: 3
  neighbour_activity: 0.3
  neighbour_spell_slots: 40
  neighbour_inr_db: 25
