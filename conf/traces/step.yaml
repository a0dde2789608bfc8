# A square wave between mean_db - swing_db and mean_db + swing_db, at a random phase for each UE.
source: step
mean_db: 12
swing_db: 5
period_slots: 1000
