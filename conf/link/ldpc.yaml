# The true BLER is that of Sionna PHY's 5G LDPC decoder. link.file takes the output of `sinrtrack ldpc-curves`.
defaults:
  - sigmoid
  - _self_

curves: ldpc
