description: CQI reads 3 dB high with 1 dB of noise, and the decoder is 2 dB worse than its curves
cell:
  cqi_bias_db: 3
  cqi_noise_db: 1
  decoder_loss_db: 2
