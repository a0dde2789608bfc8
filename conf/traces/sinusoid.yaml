# swing_db is the amplitude. Each UE has a random phase.
source: sinusoid
mean_db: 12
swing_db: 5
period_slots: 500
