nudge:
  _target_: examples.nudge.Nudge
  label: Nudge
  rate: 0.3
  margin_db: 1.5
