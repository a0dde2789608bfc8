native:
  _target_: examples.native_scheme.NativeAdapter
  label: LinkAdapter in C
