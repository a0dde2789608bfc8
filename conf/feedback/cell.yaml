# The feedback of `sinrtrack compare`, unless a condition says otherwise.
delay: 8
bler_target: 0.1
cqi_period: 40
cqi_noise: 0
