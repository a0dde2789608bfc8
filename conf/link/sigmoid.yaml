# The true BLER is that of sigmoids fitted to Sionna SYS's tables.
curves: sigmoid    # the BLER curves that decide each ACK or NACK
file: null         # under link=ldpc, the output of `sinrtrack ldpc-curves`; null for the shipped one
mcs_table: 2       # of TS 38.214: 1 up to 64-QAM, 2 up to 256-QAM, or 3 for low rates
true_cbs: 1000     # the code block size, in bits, whose curves decide each ACK or NACK
believed_cbs: 100  # the code block size, in bits, whose curves every algorithm is given
