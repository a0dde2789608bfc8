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
# Your own routes in place of the draws: a CSV of ue, time_s, x_m, y_m and perhaps z_m, or SUMO's FCD output.
routes: null
routes_origin: null      # the file's [x, y], or [longitude, latitude], of the scene's origin
short_routes: refuse     # a route that ends before the run: refuse, skip, or wait at its end
through_walls: false
# A BS takes over once its smoothed power has led the serving one's by the hysteresis for the trigger time.
handover: false
handover_hysteresis_db: 3
handover_trigger_s: 0.08
handover_filter_s: 0.1
