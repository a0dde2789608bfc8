# The paper's feedback.
delay: 5          # in slots: the feedback of slot t is first usable for slot t + delay
bler_target: 0.1  # the share of first transmissions that may fail; under compare, null for no target
cqi_period: 10    # the slots from one CQI to the next; 0 for no CQI
cqi_noise: 0      # each CQI is off by this many steps, up or down
