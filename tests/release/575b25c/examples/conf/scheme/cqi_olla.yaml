cqi_olla:
  _target_: examples.cqi_olla.CqiOlla
  label: OLLA with CQI
  step_db: 0.5
