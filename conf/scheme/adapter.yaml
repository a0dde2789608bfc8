# `+scheme=adapter` adds LinkAdapter to a run. Every comparison has it already.
adapter:
  _target_: sinrtrack.schemes.adapter.scheme.AdapterScheme
  label: LinkAdapter
  role: ours
