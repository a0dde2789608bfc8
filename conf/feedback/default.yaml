delay: 5          # the feedback of slot t is first usable for slot t + delay
bler_target: 0.1
cqi_period: 10    # in slots; 0 for no CQI
cqi_noise: 0      # each report is off by this many steps, up or down
