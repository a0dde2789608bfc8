# Ray tracing, as the groups scene, radio, ues and tracer set it.
source: raytraced  # where the SINR comes from
