description: No BLER target
feedback:
  bler_target: null
