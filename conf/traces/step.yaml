# A square wave in dB, at a random phase for each UE.
source: step  # where the SINR comes from
mean_db: 12         # the mean SINR
swing_db: 5         # how far each level is from the mean
period_slots: 1000  # the period, which has two steps
