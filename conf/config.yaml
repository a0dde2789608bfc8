# `sinrtrack run`, `trace` and `preview`. docs/configuration.md explains how to set a key.
defaults:
  - _self_
  - scene: etoile
  - radio: default
  - ues: default
  - tracer: fast
  - traces: raytraced
  - link: sigmoid
  - feedback: default
  # Listed by path, so that +scheme=yours and +estimator=yours add to them.
  - scheme/baselines
  - estimator/oco
  - studies: default
  # What the studies of our own methods compare, besides Table I's schemes and estimators.
  - builtin/tuned@studies.scheme
  - builtin/references@studies.scheme
  - builtin/tuned_oco@studies.estimator
  - execution: local
  - experiment: paper
  - override hydra/job_logging: stdout

seed: 1                   # fixes the UEs and every random draw
num_slots: 3000           # the length of each UE's trace; with ues.routes or traces=file, 0 takes it whole
cache_dir: outputs/cache  # the folder in which each stage's results are kept for later runs
# For a scene whose file does not set them.
scene:
  base_stations: []
  base_station_count: null
  cell_size_m: 4
  scattering_coefficient: null
  materials: null
studies:
  scheme:
    bayes:
      uses_cqi: false  # whether the tracker's scheme gets the CQI in a run; Table I's schemes get none

hydra:
  # The command sets this variable to the time plus a random tag.
  run:
    dir: outputs/runs/${oc.env:SINRTRACK_RUN_ID,latest}
  sweep:
    dir: outputs/sweeps/${oc.env:SINRTRACK_RUN_ID,latest}
  # Hydra would write here before the folder is locked. manifest.json holds the config instead.
  output_subdir: null
  job:
    name: sinrtrack
  callbacks:
    sweep:
      _target_: sinrtrack.sweep.jobs.SweepWatcher
  help:
    app_name: sinrtrack run
    template: |
      usage: ${hydra.help.app_name} [-m] [--config-dir DIR] [group=option ...] [key=value ...]

      == Groups ==
      $APP_CONFIG_GROUPS
      == Keys ==
      $CONFIG
      -m sweeps over comma-separated values. --hydra-help lists Hydra's own flags.
