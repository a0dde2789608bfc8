# The feedback of `sinrtrack compare`, unless a condition says otherwise.
delay: 8
bler_target: 0.1  # of first transmissions; under compare, null for none
cqi_period: 40
cqi_noise: 0
