count: 100
height_m: 1.5            # above the ground
min_distance_m: 10       # from the start to the BS that covers it
max_distance_m: 200
min_speed_mps: 3
max_speed_mps: 20
# A draw is replaced if its SINR is outside this range in more than max_share_outside of the slots.
min_sinr_db: -2
max_sinr_db: 25
max_share_outside: 0.05
max_draws: 500           # traced for one UE before the run stops
