"""BLER of the 5G LDPC code over AWGN, simulated with Sionna PHY. Only ``coded_link`` loads TensorFlow."""
