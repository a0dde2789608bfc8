"""From paths to the channel and the SINR, and fading without a scene."""
