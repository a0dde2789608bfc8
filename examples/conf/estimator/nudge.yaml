nudge:
  _target_: examples.nudge.Nudge
  label: Nudge
  rate: 0.3       # the share of the gap that one surprise closes
  margin_db: 1.5  # how far past the MCS's threshold it aims
