route: fast                  # exact at every slot; line of sight and specular reflections only
max_depth: 5
rays_per_bs: 1000000
keep_paths: false            # also store the paths, as paths.nc; sinrtrack.trace_channels turns this on
los: true
specular_reflection: true
# Any of these three sends the run to the solver.
refraction: false
diffraction: false
diffuse_reflection: false    # needs materials that scatter: see scene.scattering_coefficient
# The rest is read by the solver only.
edge_diffraction: false
diffraction_lit_region: true
anchor_spacing_m: 1.0
receivers_per_call: 5        # PathSolver silently drops paths when a call has many
max_paths_per_bs: 1000000
