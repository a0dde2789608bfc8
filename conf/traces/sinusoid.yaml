# A sinusoid in dB, at a random phase for each UE.
source: sinusoid  # where the SINR comes from
mean_db: 12        # the mean SINR
swing_db: 5        # the amplitude
period_slots: 500  # the period
