# The cell of `sinrtrack compare`, unless a condition says otherwise. Periods and delays are in slots.
harq: ir_ldpc       # incremental redundancy as the LDPC decoder has it; or ir (ideal), chase, or null for none
attempts: 4         # for one block, the first included
processes: 16
dtx: 0              # the probability that an ACK/NACK is lost
tdd: null           # a pattern such as DDDSU: D and S slots carry blocks, and U slots feedback
k1: null            # the least slots from a block to its feedback's U slot; null is feedback.delay − 1
cqi_period: ${feedback.cqi_period}
cqi_noise: ${feedback.cqi_noise}
cqi_delay: null     # null is feedback.delay
cqi_bias_db: 0
cqi_noise_db: 0     # Gaussian, on the SINR that the UE measures
sinr_period: 0      # of a measured SINR, which is as late as the CQI; 0 for none
sinr_noise_db: 1
decoder_loss_db: 0  # how much more SINR the decoder needs than its curves
error_floor: 0      # the probability that a transmission is wiped out, whatever its MCS
neighbours: 0       # interferers that switch on and off at random, on top of the traces
neighbour_activity: 0.3   # the share of the time for which each neighbour is on
neighbour_spell_slots: 2  # the mean time for which a neighbour stays on, in slots
neighbour_inr_db: 12      # each neighbour's power over the noise is uniform from 0 dB to this
traffic: full       # or random, or bursts
load: 0.125         # blocks offered per slot and UE, unless the traffic is full
burst_slots: 50     # the mean length of a burst
scheduler: null     # round_robin or proportional_fair; null gives each UE a base station of its own
ues_per_bs: 10      # under a scheduler, for traces that name no serving BS
