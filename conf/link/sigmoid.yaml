curves: sigmoid   # the true BLER: sigmoids fitted to Sionna SYS's tables
file: null
mcs_table: 2
true_cbs: 1000    # ACK/NACK is drawn for this code block size
believed_cbs: 100 # and every algorithm believes this one
