# Our tracer, which gives the paths of every slot.
route: fast                   # fast traces every slot; solver runs Sionna RT's PathSolver at anchors
max_depth: 5                  # the most reflections, refractions and diffractions on one path
rays_per_bs: 1000000          # the rays shot from each BS to find the paths
rays_per_ue: 10000            # the rays shot from every 4 m of a route, by the fast tracer with diffraction only
keep_paths: false             # also store the paths, as paths.nc; sinrtrack.trace_channels turns this on
los: true                     # whether to trace the line of sight
specular_reflection: true     # whether to trace mirror-like reflection
refraction: false             # whether paths may pass through walls
diffraction: false            # whether paths may bend round the edge between two faces of a mesh, once on a path
edge_diffraction: false       # with diffraction: round the free edge of a single face too
diffraction_lit_region: true  # with diffraction: outside the edge's shadow too
diffuse_reflection: false     # scattering, which takes the slow solver; needs scene.scattering_coefficient
anchor_spacing_m: 1.0         # the solver's distance between anchors
receivers_per_call: 5         # anchors in a call of the solver, which silently drops paths if there are many
max_paths_per_bs: 1000000     # the most candidate paths in a call of the solver
