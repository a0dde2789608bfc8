count: 100               # the number of UEs; with ues.routes or traces=file, 0 takes all that the file has
height_m: 1.5            # the antenna's height above the ground
min_distance_m: 10       # least distance from a drawn UE's start to the BS that covers it
max_distance_m: 200      # greatest such distance
min_speed_mps: 3         # lowest speed of a drawn UE; speeds are uniform over the range
max_speed_mps: 20        # highest such speed
speed_mps: null          # one speed for every UE, in place of that range and of traces.speed_mps
min_sinr_db: -2          # lower end of the SINR range that a drawn UE must keep to
max_sinr_db: 25          # upper end of that range
max_share_outside: 0.05  # a draw is replaced if a larger share of its slots is outside that range
max_draws: 500           # draws traced for one UE before the run stops
# Your own routes in place of the draws: a table of ue, time_s, x_m, y_m, or SUMO's floating-car data.
routes: null
routes_origin: null      # the file's [x, y] in metres, or [longitude, latitude], of the scene's origin
routes_crs: null         # the map projection of the scene, such as EPSG:32632, for routes in degrees
short_routes: refuse     # for a route that ends before the run: refuse, skip, or wait at its end
through_walls: false     # whether a route may pass through walls
handover: false          # whether a UE may change its serving BS
handover_hysteresis_db: 3  # by how much another BS's smoothed power must lead the serving one's
handover_trigger_s: 0.08   # for how long it must lead
handover_filter_s: 0.1     # time constant of that smoothing
