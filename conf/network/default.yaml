# Coupled cells, as in the conditions net_full, net_busy, net_light and net_walk. docs/network.md has the model.
coupled: false       # whether the BSs interfere through what they really send; the other keys need it
ues_per_drop: 70     # ues.count is cut into independent drops of this many UEs
tuning_drops: 2      # the most drops that a baseline is tuned on, for each of the two folds
prbs: null           # resource blocks of 12 subcarriers; null for NR's number at radio.bandwidth_mhz
subbands: 32         # the number of frequencies that a block's SINR is taken over
max_rank: 2          # the most MIMO layers: 1 or 2
noise_figure_db: 9   # the noise figure of the UE's receiver
indoor_share: 0.8    # the share of UEs whose signal crosses a wall, the others being in cars; null for no such loss
file_bytes: 500000   # the size of a file, under cell.traffic=files
files_per_s: 1       # the mean rate at which files arrive for each UE
